import { fileTypeFromBuffer } from "file-type";

export default function use() {
  return fileTypeFromBuffer(Buffer.from("GIF89a\x01\0\x01\0"));
}
