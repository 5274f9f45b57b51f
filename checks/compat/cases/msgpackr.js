import { pack, unpack } from "msgpackr";

export default function use() {
  const bytes = pack({ a: [1, "é".repeat(80)], b: new Date(0) });
  return [bytes.toString("hex"), unpack(bytes)];
}
