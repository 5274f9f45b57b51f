import { getEncoding } from "js-tiktoken";

export default function use() {
  const encoding = getEncoding("gpt2");
  const tokens = encoding.encode("hello world");
  return [tokens, encoding.decode(tokens)];
}
