import { deserialize, ObjectId, serialize } from "bson";

export default function use() {
  return [deserialize(serialize({ a: "é", b: [1.5] })), new ObjectId().toHexString().length];
}
