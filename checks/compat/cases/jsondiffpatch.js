import { diff, patch } from "jsondiffpatch";

export default function use() {
  const delta = diff({ name: "a", list: [1, 2, 3] }, { name: "b", list: [3, 1] });
  return [delta, patch({ name: "a", list: [1, 2, 3] }, delta)];
}
