import type { ChildProcess } from "node:child_process";
import type { Socket } from "node:net";
import type { Worker } from "node:worker_threads";
import { descriptorOf, reusingSocket, SocketLine } from "../wire/descriptor.ts";
import type { Line } from "../wire/line.ts";
import { PortLine } from "../wire/port-line.ts";
import { assetPath } from "./assets.ts";
import { outsideContext } from "./async-context.ts";
import { type BrokerRequest, type Command, ENDED, Ending, PID } from "./broker-request.ts";
import { endingSignal } from "./runner-supervisor.ts";
import { checkDescriptors } from "./shortage.ts";

/** A runner's process and its two lines, none of which keeps the event loop alive. */
export interface Child {
  pid: number;
  channel: Line;
  stderr: Line;
  /** Resolves once the process is gone. */
  gone: Promise<void>;
  endedBySigsys(): boolean;
  /** Also keeps the event loop alive until it is gone, which takes a moment, so that `close` can wait for that. */
  kill(): void;
}

const SIGSYS = 31;
const BROKER_START_MS = 30_000;
/** Those of a thread's event loop, and of a runner's pipes. */
const FILES_FOR_A_BROKER = 16;

let needsBroker = process.platform === "win32" || process.env.OFFSHOOT_CHANNEL === "broker";
let broker: Worker | undefined;
const children = new Set<Child>();

// A runner notices by itself that the host is gone, unless something has stopped it.
function killChildren(): void {
  for (const child of children) child.kill();
}

/** Node makes a child's stdin write-only, although the socket under it is not. */
function bothWays({ stdin }: ChildProcess): Socket {
  const holder = stdin as unknown as { _handle: unknown };
  const handle = holder._handle;
  holder._handle = null;
  return reusingSocket({ handle });
}

/**
 * The fast way. The channel is the runner's descriptor 0, both ways: Node's permission model counts a socket on a
 * higher one as network access, and on descriptor 1 the engine prints text that a plugin can choose.
 */
function startDirectly({ path, args, options }: Command): Child | undefined {
  const { spawn } = process.getBuiltinModule("node:child_process");
  const child = spawn(path, args, { ...options, stdio: ["pipe", "ignore", "pipe"] }).on("error", () => {});
  const { pid } = child;
  if (pid === undefined) return undefined;
  if (descriptorOf(child.stdin as Socket) < 0) {
    needsBroker = true;
    child.kill("SIGKILL");
    return undefined;
  }
  const [channel, stderr] = [bothWays(child), child.stderr as Socket];
  for (const handle of [child, channel, stderr]) handle.unref();
  const isReaped = (): boolean => child.signalCode !== null || child.exitCode !== null;
  return {
    pid,
    channel: new SocketLine(channel),
    stderr: new SocketLine(stderr),
    gone: new Promise((resolve) => child.once("exit", () => resolve())),
    // A host that is blocked has not been told how its child ended, but the child is still there to look at.
    endedBySigsys: () => (isReaped() ? child.signalCode === "SIGSYS" : endingSignal(pid) === SIGSYS),
    kill() {
      child.ref();
      child.kill("SIGKILL");
    },
  };
}

function startBroker(): Worker {
  checkDescriptors(FILES_FOR_A_BROKER);
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  // The application's flags and loaders are not for this thread.
  const worker = new Worker(assetPath("broker.cjs"), { execArgv: [], env: {}, stdout: true, stderr: true });
  worker.on("error", () => {}).on("exit", () => (broker = undefined));
  worker.unref();
  return worker;
}

/** The way that needs only Node's public APIs. One thread serves all runners. */
function startThroughBroker(command: Command): Child | undefined {
  broker ??= outsideContext(startBroker);
  const [channel, stderr] = [new PortLine(), new PortLine()];
  const { port1: life, port2 } = new (process.getBuiltinModule("node:worker_threads").MessageChannel)();
  const state = new Int32Array(new SharedArrayBuffer(8));
  const request: BrokerRequest = {
    command,
    channel: channel.farEnd,
    stderr: stderr.farEnd,
    life: port2,
    state,
  };
  broker.postMessage(request, [channel.farEnd.port, stderr.farEnd.port, port2]);
  Atomics.wait(state, PID, 0, BROKER_START_MS);
  const pid = Atomics.load(state, PID);
  if (pid <= 0) {
    for (const end of [channel, stderr, life]) end.close();
    return undefined;
  }
  return {
    pid,
    channel,
    stderr,
    gone: new Promise((resolve) => life.once("close", () => resolve())),
    endedBySigsys: () => Atomics.load(state, ENDED) === Ending.BY_SIGSYS,
    kill() {
      life.ref();
      try {
        if (!Atomics.load(state, ENDED)) process.kill(pid, "SIGKILL");
      } catch {}
    },
  };
}

/** Returns nothing if the system could not start the program. `command` is told which way the runner is started. */
export function startChild(command: (brokered: boolean) => Command): Child | undefined {
  const attempt = (brokered: boolean): Child | undefined => {
    const what = command(brokered);
    try {
      return brokered ? startThroughBroker(what) : startDirectly(what);
    } catch {
      return undefined;
    }
  };
  const child = (needsBroker ? undefined : attempt(false)) ?? (needsBroker ? attempt(true) : undefined);
  if (!child) return undefined;
  if (children.size === 0) process.on("exit", killChildren);
  children.add(child);
  void child.gone.then(() => {
    children.delete(child);
    if (children.size === 0) process.off("exit", killChildren);
  });
  return child;
}
