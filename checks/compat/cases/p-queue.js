import PQueue from "p-queue";

export default function use() {
  return new PQueue({ concurrency: 1, interval: 2, intervalCap: 1 }).addAll([async () => 1, async () => 2]);
}
