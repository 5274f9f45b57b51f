import Bluebird from "bluebird";

export default async function use() {
  return await Bluebird.map([1, 2], (n) => Bluebird.delay(1, n * 2), { concurrency: 1 });
}
