import chardet from "chardet";

export default function use() {
  return [
    chardet.detect(Buffer.from("hello there, blåbær!")),
    chardet.analyse(Buffer.from("très élégant", "latin1"))[0],
  ];
}
