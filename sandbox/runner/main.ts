// A runner process. Its arguments are the engine's path, koffi's folder if it is to be confined, `sandbox.confine`, the
// kind of channel and the host's process id.
import { dirname, join } from "node:path";
import threads from "node:worker_threads";
import { reusingSocket, SocketLine } from "../wire/descriptor.ts";
import { type Frame, FrameWriter, SLAB } from "../wire/frames.ts";
import { loadKoffi, pollThrough } from "../wire/koffi.ts";
import { LIMITS } from "../wire/limits.ts";
import type { Line } from "../wire/line.ts";
import {
  Entry,
  type Fault,
  type Greeting,
  Kind,
  type Opening,
  type Packet,
  type Report,
} from "../wire/messages.ts";
import { bodyOf, idOf, kindOf, plainPacket } from "../wire/packet.ts";
import { Pipe } from "../wire/pipe.ts";
import { PortLine } from "../wire/port-line.ts";
import { Spinner } from "../wire/spinner.ts";
import { clearTimeout, clock, setTimeout } from "../wire/time.ts";
import { WATCHING, type WatchdogData } from "./board.ts";
import { Cell } from "./cell.ts";
import { prepareSeal } from "./confine/seal.ts";
import { Engine, type SharedCode } from "./engine.ts";
import { noteGarbage, noteMoved, resetYoungSpace } from "./garbage.ts";
import { Outbox } from "./outbox.ts";
import { board, boardMemory, watchGuest } from "./watch.ts";

const [, script = "", enginePath = "", koffiFolder = "", confine = "", channel = "", hostPid = ""] =
  process.argv;
const isBrokered = channel === "broker";
const dist = dirname(script);
const cells = new Map<number, Cell>();
const codes = new Map<number, SharedCode>();
const outboxMemory = new SharedArrayBuffer(SLAB);
let shared = false;
let lastKind = 0;
let hasGreeted = false;
let quietTimer: NodeJS.Timeout | undefined;

/** How long spinning for a blocked host's next call may keep the event loop waiting. */
const LONGEST_LINGER_MS = 2;
/** What a closed cell holds outside the heap, in its mailbox and the engine's handles, where V8 does not count it. */
const CELL_BYTES = 256 * 1024;
const QUIET_MS = 2;
const WATCHDOG_START_MS = 30_000;

/** An ordinary exit would wait for busy isolates. */
function exit(): void {
  process.kill(process.pid, "SIGKILL");
}

function startThread(file: string, workerData: unknown, transferList: threads.MessagePort[] = []): void {
  new threads.Worker(join(dist, file), { workerData, transferList, stdout: true, stderr: true })
    .on("error", exit)
    .on("exit", exit);
}

function startWatchdog(): void {
  const workerData: WatchdogData = {
    board: boardMemory,
    outbox: outboxMemory,
    hostPid: Number(hostPid),
    baseKb: process.memoryUsage.rss() / 1024,
  };
  startThread("watchdog.cjs", workerData);
}

function brokeredLine(): Line {
  const line = new PortLine();
  startThread("runner-broker.cjs", line.farEnd, [line.farEnd.port]);
  return line;
}

function directLine(): Line {
  // Loaded only now, while the watchdog starts on its own thread. That takes longer than all the rest.
  const net = process.getBuiltinModule("node:net");
  // This makes the descriptor non-blocking, so that a host that is not reading cannot hold up the watchdog.
  new net.Socket({ fd: 2, readable: false }).unref();
  return new SocketLine(reusingSocket({ fd: 0 }).on("end", exit), 0);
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

function send(guest: number, packet: Packet, report?: Report): void {
  noteMoved(packet);
  outbox.reclaim();
  pipe.add(guest, packet, report);
  // The watchdog can write what is held back only where the channel is a descriptor.
  if (!shared && !isBrokered && pipe.hasUnread && kindOf(packet) === Kind.RETURN) outbox.hold();
  else outbox.flush();
}

/** Does the latest such work once nothing has come or gone for a moment, which in a busy runner may be never. */
function whenQuiet(work: () => void): void {
  const look = (): void => {
    if (clock() - pipe.activeAt < QUIET_MS || [...cells.values()].some((cell) => cell.onAnotherThread)) {
      if (clock() < giveUpAt) quietTimer = setTimeout(look, QUIET_MS).unref();
      return;
    }
    try {
      work();
    } catch {
      // The next guest's own start will report it.
    }
  };
  const giveUpAt = clock() + QUIET_MS * 100;
  clearTimeout(quietTimer);
  quietTimer = setTimeout(look, QUIET_MS).unref();
}

function open(engine: Engine, guest: number, opening: Opening): void {
  const fault = (reason: Fault, report?: Report): void => {
    cells.delete(guest);
    send(guest, plainPacket(Kind.FAULT, 0, JSON.stringify(reason)), report);
  };
  shared = opening.shared || cells.size > 0;
  try {
    const cell = new Cell(engine, opening, {
      entry: () => (shared ? Entry.THREADED : Entry.DIRECT),
      emit: (packet, report) => send(guest, packet, report),
      fault,
      wait() {
        outbox.reclaim();
        pipe.wait();
      },
      congested: () => pipe.writer.queued > LIMITS.unwrittenBytes,
      watch: watchGuest(guest, opening.memory_mb),
    });
    cells.set(guest, cell);
    if (opening.shared) whenQuiet(() => engine.makeAhead(opening));
  } catch (error) {
    fault({ reason: "crashed", detail: `its isolate did not start: ${(error as Error).message}` });
  }
}

function receive({ guest, packet, ms }: Frame): void {
  const kind = kindOf(packet);
  lastKind = kind;
  noteMoved(packet);
  if (kind === Kind.PING) send(0, packet);
  else if (kind === Kind.OPEN) {
    if (engine) open(engine, guest, JSON.parse(bodyOf(packet)));
    if (!hasGreeted) greet();
  } else if (kind === Kind.CLOSE) {
    noteGarbage(CELL_BYTES);
    cells.get(guest)?.close();
    cells.delete(guest);
  } else if (kind === Kind.CODE) {
    if (engine && !codes.has(idOf(packet))) codes.set(idOf(packet), engine.share(bodyOf(packet)));
    cells.get(guest)?.provide(codes.get(idOf(packet)));
  } else if (kind === Kind.DROP_CODE) {
    codes.get(idOf(packet))?.release();
    codes.delete(idOf(packet));
  } else cells.get(guest)?.deliver(packet, ms);
  if (!pipe.hasUnread) outbox.flush();
}

/** A host that blocks tends to call again at once, and waking from the event loop takes longer than the call. */
function linger(): void {
  for (
    const until = clock() + LONGEST_LINGER_MS;
    !shared && lastKind === Kind.CALL_BLOCKING && clock() < until;
  ) {
    if (!pipe.writer.empty) pipe.wait();
    else if (!pipe.hasUnread && !lingering.spin(pipe.activeAt, false)) break;
    else if (pipe.poll()) lingering.done();
  }
  lingering.done();
}

function loadEngine(): Engine | undefined {
  try {
    return new Engine(enginePath, join(dist, "guest"));
  } catch (error) {
    greeting.error = (error as Error).message;
    return undefined;
  }
}

/** Runs a step towards confinement, and notes why it failed if it does. */
function confining<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    greeting.unconfined = (error as Error).message;
    return undefined;
  }
}

function useKoffi(): ReturnType<typeof prepareSeal> {
  const koffi = loadKoffi(koffiFolder);
  if (line instanceof SocketLine) line.watchWith(pollThrough(koffi));
  return prepareSeal(koffi, isBrokered ? 3 : 2);
}

/**
 * Comes once the first isolate has been made, which fills the wait for the watchdog, and before any plugin's code is
 * read. By then libuv is watching the pipe, and never has to change what it watches.
 */
function greet(): void {
  hasGreeted = true;
  if (engine && seal) {
    confining(() => {
      if (Atomics.wait(board, WATCHING, 0, WATCHDOG_START_MS) === "timed-out") exit();
      seal(() => engine.sources.openAll());
    });
  }
  send(0, plainPacket(Kind.READY, 0, JSON.stringify(greeting)));
  // The host goes on without the filter if it ends a runner that has not greeted, so no plugin may run before that.
  if (line instanceof PortLine) line.waitUntilWritten();
  if (confine === "required" && greeting.unconfined !== undefined) exit();
}

// A terminal and systemd signal the whole group, and the application may want to finish its calls first.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
resetYoungSpace();
startWatchdog();
const line = isBrokered ? brokeredLine() : directLine();
const greeting: Greeting = {};
const engine = loadEngine();
const seal = koffiFolder ? confining(useKoffi) : undefined;
const lingering = new Spinner(line);
dropPowers();

const pipe: Pipe = new Pipe(line, {
  onFrame: receive,
  onRead: linger,
  onClose: exit,
  onWritten() {
    for (const cell of cells.values()) cell.flow();
    linger();
  },
  writer: new FrameWriter(outboxMemory),
});
const outbox = new Outbox(pipe, board);
