import hash from "object-hash";

export default function use() {
  return hash({ a: [1, new Date(0)], b: new Set(["x"]) });
}
