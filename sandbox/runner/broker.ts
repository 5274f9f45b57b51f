// A thread that reads and writes a runner's channel, where that cannot be done without blocking. Windows serves one
// request at a time on a pipe, so the channel is two: descriptor 0 in, and 3 out.
import { read, writeSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { CHUNK } from "../wire/line.ts";
import { BrokerEnd } from "../wire/port-line.ts";

const end = new BrokerEnd(workerData);
const buffer = Buffer.allocUnsafeSlow(CHUNK);

/** The host is gone, and the main thread may be too busy to learn of it. */
function exit(): void {
  process.kill(process.pid, "SIGKILL");
}

function readOn(): void {
  read(0, buffer, 0, CHUNK, null, (error, count) => {
    if (error || count === 0) exit();
    end.pass(buffer.subarray(0, count));
    end.whenRoom(readOn);
  });
}

end.onBytes((bytes, done) => {
  try {
    for (let at = 0; at < bytes.length; ) at += writeSync(3, bytes, at);
  } catch {
    exit();
  }
  done();
});
readOn();
