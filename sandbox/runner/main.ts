// A runner process. Its arguments are the engine's path and the host's process id; the pipe is descriptor 3.
import { Socket, type SocketConstructorOpts } from "node:net";
import { dirname, join } from "node:path";
import threads from "node:worker_threads";
import type { Frame } from "../wire/frames.ts";
import {
  Entry,
  type Fault,
  type Greeting,
  Kind,
  type Opening,
  type Packet,
  type Usage,
} from "../wire/messages.ts";
import { bodyOf, kindOf, plainPacket } from "../wire/packet.ts";
import { Pipe } from "../wire/pipe.ts";
import type { WatchdogData } from "./board.ts";
import { Cell } from "./cell.ts";
import { Engine } from "./engine.ts";
import { boardMemory, watchGuest } from "./watch.ts";

const [, script = "", enginePath = "", hostPid = ""] = process.argv;
const dist = dirname(script);
const cells = new Map<number, Cell>();
let shared = false;

/** An ordinary exit would wait for busy isolates. */
function exit(): void {
  process.kill(process.pid, "SIGKILL");
}

function startWatchdog(): void {
  const workerData: WatchdogData = {
    board: boardMemory,
    hostPid: Number(hostPid),
    baseKb: process.memoryUsage.rss() / 1024,
  };
  new threads.Worker(join(dist, "watchdog.cjs"), { workerData, stdout: true, stderr: true })
    .on("error", exit)
    .on("exit", exit);
}

/** The permission model had to allow a thread and an addon. Either would be a way around it from here on. */
function dropPowers(): void {
  const refuse = (): never => {
    throw new Error("A runner cannot do this.");
  };
  Object.assign(threads.Worker.prototype, { constructor: refuse });
  Object.assign(threads, { Worker: refuse });
  Object.assign(process, { dlopen: refuse });
}

function send(guest: number, packet: Packet, usage?: Usage): void {
  pipe.add(guest, packet, usage);
  pipe.flush();
}

function open(engine: Engine, guest: number, opening: Opening): void {
  const fault = (reason: Fault, usage?: Usage): void => {
    cells.delete(guest);
    send(guest, plainPacket(Kind.FAULT, 0, JSON.stringify(reason)), usage);
  };
  shared = opening.shared || cells.size > 0;
  try {
    const cell = new Cell(engine, opening, {
      entry: () => (shared ? Entry.THREADED : Entry.DIRECT),
      emit: (packet, usage) => send(guest, packet, usage),
      fault,
      wait: () => pipe.wait(),
      watch: watchGuest(guest, opening.memory_mb),
    });
    cells.set(guest, cell);
  } catch (error) {
    fault({ reason: "crashed", detail: `its isolate did not start: ${(error as Error).message}` });
  }
}

function receive({ guest, packet, cpuMs }: Frame): void {
  const kind = kindOf(packet);
  if (kind === Kind.PING) send(0, packet);
  else if (kind === Kind.OPEN) {
    if (engine) open(engine, guest, JSON.parse(bodyOf(packet)));
  } else if (kind === Kind.CLOSE) {
    cells.get(guest)?.close();
    cells.delete(guest);
  } else cells.get(guest)?.deliver(packet, cpuMs);
}

function loadEngine(greeting: Greeting): Engine | undefined {
  try {
    return new Engine(enginePath, join(dist, "guest"));
  } catch (error) {
    greeting.error = (error as Error).message;
    return undefined;
  }
}

// This makes the descriptor non-blocking, so that a host that is not reading cannot hold up the watchdog.
new Socket({ fd: 2, readable: false }).unref();
startWatchdog();
const greeting: Greeting = {};
const engine = loadEngine(greeting);
dropPowers();
// Ctrl-C reaches the whole process group, and an application may want to finish its calls first.
process.on("SIGINT", () => {});

const buffer = Buffer.allocUnsafeSlow(64 * 1024);
const onread = { buffer, callback: (length: number): void => pipe.feed(buffer, length) };
const pipe: Pipe = new Pipe(new Socket({ fd: 3, onread } as SocketConstructorOpts), receive, exit);
send(0, plainPacket(Kind.READY, 0, JSON.stringify(greeting)));
