import { type } from "arktype";

export default function use() {
  const User = type({ name: "string", platform: "'android' | 'ios'" });
  return [User({ name: "A", platform: "ios" }), User({ name: 1 }).summary];
}
