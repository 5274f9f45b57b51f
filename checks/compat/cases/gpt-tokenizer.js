import { decode, encode } from "gpt-tokenizer";

export default function use() {
  return [encode("Hello, world!"), decode(encode("Hello"))];
}
