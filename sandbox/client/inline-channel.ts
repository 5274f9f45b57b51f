import { createRequire } from "node:module";
import { OffshootError } from "../../sdk/errors.ts";
import type * as Inline from "../runner/inline.ts";
import { nap } from "../wire/descriptor.ts";
import { Entry, type Opening } from "../wire/messages.ts";
import { clock } from "../wire/time.ts";
import { assetPath } from "./assets.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import { engineInfo, REINSTALL_ADVICE } from "./engine-info.ts";
import type { GuestCode } from "./settings.ts";

let loaded: { Cell: typeof Inline.Cell; engine: Inline.Engine } | undefined;
const cells = new Set<Inline.Cell>();
const codes = new WeakMap<GuestCode, Inline.SharedCode>();

/** When an isolate was last disposed of while another thread was running it. */
let interruptedAt = Number.NEGATIVE_INFINITY;

const TEARDOWN_MS = 2000;
const QUIET_STEP_MS = 25;
const QUIET_STEPS = 4;

function forget(cell: Inline.Cell): void {
  if (cells.delete(cell) && cell.onAnotherThread) interruptedAt = clock();
}

/**
 * Node's exit would wait for an isolate that is running on another thread, and crashes if that thread is still
 * tearing its isolate down. The engine does not say when it has finished, so this waits for the process to go quiet.
 */
function beforeExit(): void {
  for (const cell of cells) {
    forget(cell);
    cell.close();
  }
  for (let quiet = 0; quiet < QUIET_STEPS && clock() - interruptedAt < TEARDOWN_MS; ) {
    const before = process.cpuUsage();
    nap(QUIET_STEP_MS);
    const { user, system } = process.cpuUsage(before);
    quiet = user + system < 1000 ? quiet + 1 : 0;
  }
}

function load(): NonNullable<typeof loaded> {
  const { Cell, Engine } = createRequire(import.meta.url)(assetPath("inline.cjs")) as typeof Inline;
  try {
    const engine = new Engine(engineInfo().entry, assetPath("guest"));
    process.on("exit", beforeExit);
    return { Cell, engine };
  } catch (cause) {
    const message = `The engine does not load in this process: ${(cause as Error).message.trim()}\n${REINSTALL_ADVICE}`;
    throw new OffshootError("ERR_OFFSHOOT_PROJECT", message, { cause });
  }
}

/** An isolate in the host's own process. Blocking calls run on the host's thread, and all else on another. */
export function openInline(opening: Opening, listener: ChannelListener): Channel {
  loaded ??= load();
  const { Cell, engine } = loaded;
  const cell: Inline.Cell = new Cell(engine, opening, {
    entry: () => Entry.POSTED,
    emit: (packet, report) => listener.receive(packet, report),
    fault(fault, report) {
      forget(cell);
      listener.fail(fault, report);
    },
  });
  cells.add(cell);
  return {
    isReady: true,
    isInline: true,
    pid: process.pid,
    unconfined: "sandbox.isolation is inline",
    provide(code) {
      if (!codes.has(code)) codes.set(code, engine.share(code.code));
      cell.provide(codes.get(code));
    },
    send: (packet, beginBy) => cell.deliver(packet, beginBy),
    answer: (packet, servedMs) => cell.deliver(packet, servedMs),
    block: (start, done) =>
      cell.drive(() => {
        start();
        while (!done()) cell.step();
      }),
    catchUp() {},
    checkLiveness() {},
    close() {
      forget(cell);
      cell.close();
    },
  };
}
