import * as R from "ramda";

export default function use() {
  return R.pipe(R.map(R.multiply(2)), R.splitEvery(2), R.fromPairs)([1, 2, 3, 4]);
}
