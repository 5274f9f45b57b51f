import Bottleneck from "bottleneck";

export default async function use() {
  const limiter = new Bottleneck({ maxConcurrent: 1, minTime: 5 });
  return await Promise.all([1, 2, 3].map((number) => limiter.schedule(async () => number * 2)));
}
