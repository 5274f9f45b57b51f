import qs from "qs";

export default function use() {
  return [qs.parse("a[b][]=1&a[b][]=2&c=é"), qs.stringify({ a: { b: ["x y"] } })];
}
