import { autorun, observable, runInAction } from "mobx";

export default function use() {
  const state = observable({ n: 1 });
  const seen = [];
  autorun(() => seen.push(state.n));
  runInAction(() => state.n++);
  return seen;
}
