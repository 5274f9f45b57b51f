import { createRequire } from "node:module";
import { OffshootError } from "../sdk/errors.ts";
import { assetPath } from "./assets.ts";
import type { Channel, ChannelListener } from "./channel.ts";
import { engineInfo, REINSTALL_ADVICE } from "./engine-info.ts";
import type * as Inline from "./runner/inline.ts";
import { Entry, type Opening } from "./wire/messages.ts";
import { clock } from "./wire/time.ts";

let loaded: { Cell: typeof Inline.Cell; engine: Inline.Engine } | undefined;
const cells = new Set<Inline.Cell>();

// Node's exit would wait for an isolate that is still running on another thread.
function closeCells(): void {
  for (const cell of cells) cell.close();
}

function load(): NonNullable<typeof loaded> {
  const { Cell, Engine } = createRequire(import.meta.url)(assetPath("inline.cjs")) as typeof Inline;
  try {
    return { Cell, engine: new Engine(engineInfo().entry, assetPath("guest")) };
  } catch (cause) {
    const message = `The engine does not load in this process: ${(cause as Error).message.trim()}\n${REINSTALL_ADVICE}`;
    throw new OffshootError("ERR_OFFSHOOT_PROJECT", message, { cause });
  }
}

/** An isolate in the host's own process. Blocking calls run on the host's thread, and all else on another. */
export function openInline(opening: Opening, listener: ChannelListener): Channel {
  loaded ??= load();
  const usage = { cpuMs: 0, memoryBytes: 0 };
  const forget = (): void => {
    cells.delete(cell);
    if (cells.size === 0) process.off("exit", closeCells);
  };
  const cell: Inline.Cell = new loaded.Cell(loaded.engine, opening, {
    entry: () => Entry.POSTED,
    emit(packet, { cpuMs, memoryBytes }) {
      usage.cpuMs = cpuMs;
      usage.memoryBytes = memoryBytes;
      listener.receive(packet);
    },
    fault(fault, { cpuMs }) {
      usage.cpuMs = cpuMs;
      forget();
      listener.fail(fault);
    },
  });
  if (cells.size === 0) process.on("exit", closeCells);
  cells.add(cell);
  return {
    readyAt: clock(),
    pid: process.pid,
    usage,
    send: (packet) => cell.deliver(packet),
    answer: (packet) => cell.deliver(packet),
    block: (packet, done) =>
      cell.drive(() => {
        if (packet) cell.deliver(packet);
        while (!done()) cell.step();
      }),
    check() {},
    close() {
      forget();
      cell.close();
    },
  };
}
