// A thread in the host that starts runners and moves their bytes, with Node's public streams alone.
import { type ChildProcess, spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { parentPort } from "node:worker_threads";
import { BrokerEnd } from "../wire/port-line.ts";
import { type BrokerRequest, ENDED, Ending, NO_PID, PID } from "./broker-request.ts";

function connect(child: ChildProcess, request: BrokerRequest): void {
  const [input, , errors, output] = child.stdio as unknown as [Writable, null, Readable, Readable];
  const [channel, stderr] = [new BrokerEnd(request.channel), new BrokerEnd(request.stderr)];
  for (const stream of [input, errors, output]) stream.on("error", () => {});
  channel.onBytes((bytes, done) => input.write(bytes, done));
  output.on("data", (chunk: Buffer) => {
    channel.pass(chunk);
    if (channel.isFull) channel.whenRoom(output.pause().resume.bind(output));
  });
  // What does not fit is dropped, so that a host that is not reading cannot hold up the watchdog.
  errors.on("data", (chunk: Buffer) => stderr.isFull || stderr.pass(chunk));
  channel.port.on("close", () => {
    child.kill("SIGKILL");
    for (const stream of [input, errors, output]) stream.destroy();
  });
  child.on("exit", (_code, signal) => {
    Atomics.store(request.state, ENDED, signal === "SIGSYS" ? Ending.BY_SIGSYS : Ending.OTHERWISE);
    request.life.close();
  });
  child.on("close", () => channel.end());
}

parentPort?.on("message", (request: BrokerRequest) => {
  const { path, args, options } = request.command;
  let child: ChildProcess | undefined;
  try {
    child = spawn(path, args, { ...options, stdio: ["pipe", "ignore", "pipe", "pipe"] }).on(
      "error",
      () => {},
    );
  } catch {}
  if (child?.pid) connect(child, request);
  Atomics.store(request.state, PID, child?.pid ?? NO_PID);
  Atomics.notify(request.state, PID);
});
