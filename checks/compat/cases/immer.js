import { produce } from "immer";

export default function use() {
  const before = { list: [1], other: {} };
  const after = produce(before, (draft) => void draft.list.push(2));
  return [after, after.other === before.other];
}
