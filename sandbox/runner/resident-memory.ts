import { openSync, readSync } from "node:fs";

const KB = 1024;

/** Returns a function that tells the process's resident memory in kilobytes, and needs to open no file for it. */
export function residentMeter(): () => number {
  const fromNode = (): number => process.memoryUsage.rss() / KB;
  if (process.platform !== "linux") return fromNode;
  const fd = openSync("/proc/self/statm", "r");
  const text = Buffer.alloc(128);
  const pages = (): number =>
    Number(text.toString("latin1", 0, readSync(fd, text, 0, text.length, 0)).split(" ")[1]);
  // Node does not tell the size of a page, which is 4, 16 or 64 KB.
  const pageKb = 4 ** Math.round(Math.log2(fromNode() / pages()) / 2);
  return () => pages() * pageKb;
}
