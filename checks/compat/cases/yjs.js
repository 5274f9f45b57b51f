import { applyUpdate, Doc, encodeStateAsUpdate } from "yjs";

export default function use() {
  const [first, second] = [new Doc(), new Doc()];
  first.getText().insert(0, "hello");
  applyUpdate(second, encodeStateAsUpdate(first));
  return second.getText().toString();
}
