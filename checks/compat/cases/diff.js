import { createPatch } from "diff";

export default function use() {
  return createPatch("a.txt", "one\ntwo\n", "one\nthree\n");
}
