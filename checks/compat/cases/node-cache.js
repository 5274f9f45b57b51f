import NodeCache from "node-cache";

export default function use() {
  const cache = new NodeCache({ stdTTL: 100 });
  cache.set("key", { my: "Special" });
  return [cache.get("key"), cache.getStats()];
}
