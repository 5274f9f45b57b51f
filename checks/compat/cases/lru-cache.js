import { LRUCache } from "lru-cache";

export default function use() {
  const cache = new LRUCache({ max: 2, ttl: 60_000 });
  return [...cache.set("a", 1).set("b", 2).set("c", 3).keys()];
}
