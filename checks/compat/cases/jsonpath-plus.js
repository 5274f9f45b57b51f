import { JSONPath } from "jsonpath-plus";

export default function use() {
  return JSONPath({ path: "$.items[?(@.n > 1)].n", json: { items: [{ n: 1 }, { n: 2 }] } });
}
