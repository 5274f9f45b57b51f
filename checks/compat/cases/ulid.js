import { decodeTime, ulid } from "ulid";

export default function use() {
  return decodeTime(ulid(1e12));
}
