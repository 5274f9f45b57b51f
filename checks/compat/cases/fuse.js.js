import Fuse from "fuse.js";

export default function use() {
  return new Fuse(["apple", "banana", "grape"], { includeScore: true }).search("aple");
}
