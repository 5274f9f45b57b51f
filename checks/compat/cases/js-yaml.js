import { dump, load } from "js-yaml";

export default function use() {
  return dump(load("a: &x [1, two]\nb: *x\nc: { d: null }"));
}
