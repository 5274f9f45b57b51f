import async from "async";

export default function use() {
  return async.mapLimit([1, 2, 3], 2, (n, done) => setImmediate(done, null, n * 2));
}
