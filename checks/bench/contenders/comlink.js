import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { expose, wrap } from "comlink/dist/esm/comlink.mjs";
import nodeEndpoint from "comlink/dist/esm/node-adapter.mjs";
import { methods } from "./script.js";

if (!isMainThread) {
  const work = await import(`../work/${workerData}.js`);
  expose({ ...work, names: Object.keys(work) }, nodeEndpoint(parentPort));
}

async function connect(worker) {
  const remote = wrap(nodeEndpoint(worker));
  // Reading a member makes a new proxy, which is kept out of the timed calls.
  return methods(await remote.names, (name) => remote[name]);
}

export async function open({ work, threads = 1 }) {
  const workers = Array.from(
    { length: threads },
    () => new Worker(import.meta.filename, { workerData: work }),
  );
  const team = await Promise.all(workers.map(connect));
  const close = () => Promise.all(workers.map((worker) => worker.terminate()));
  return { api: team[0], asyncApi: team[0], team, alwaysAsync: true, close };
}
