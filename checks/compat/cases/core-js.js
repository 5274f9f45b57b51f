import structuredClone from "core-js/actual/structured-clone.js";
import URL from "core-js/actual/url/index.js";

export default function use() {
  return [structuredClone({ a: [1] }), new URL("/a?b=1", "https://example.com").searchParams.get("b")];
}
