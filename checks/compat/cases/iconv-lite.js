import iconv from "iconv-lite";

export default function use() {
  return [
    iconv.encode("日本語", "shift_jis").toString("hex"),
    iconv.decode(Buffer.of(0xcf, 0xf0), "win1251"),
  ];
}
