import { decode, encode } from "@msgpack/msgpack";

export default function use() {
  const bytes = encode({ nil: null, float: Math.PI, text: "blåbær".repeat(50), when: new Date(0) });
  return [bytes.length, decode(bytes)];
}
