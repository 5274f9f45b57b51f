import { gzip, ungzip } from "pako";

export default function use() {
  const packed = gzip("é".repeat(100));
  return [[...packed], new TextDecoder().decode(ungzip(packed))];
}
