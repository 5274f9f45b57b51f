import { LIMITS } from "../wire/limits.ts";
import { FINISHED, Mailbox, POSTED, SERVED } from "../wire/mailbox.ts";
import { Entry, Kind, type Packet } from "../wire/messages.ts";
import { free, plainPacket } from "../wire/packet.ts";

/** The engine's callback. It stays in this file's closure, and is only ever given strings and real buffers. */
export type Callback = (text?: string | string[], bytes?: ArrayBuffer) => unknown;
export type Enter = (
  entry: Entry,
  text: string,
  bytes?: ArrayBuffer,
  memory?: SharedArrayBuffer,
  bundle?: string,
) => string | undefined;

// Taken before any plugin code runs.
const { add, load, notify, store, wait } = Atomics;
const { apply, setPrototypeOf } = Reflect;
const byteLengthOf = Object.getOwnPropertyDescriptor(ArrayBuffer.prototype, "byteLength")
  ?.get as () => number;
const BROKEN = plainPacket(Kind.BROKEN);
const REPEAT = plainPacket(Kind.REPEAT).text;
const GONE = new Error("The sandbox could not pass on a message.");
/** A longer result is posted, so that its size is checked and it is not kept after the turn. */
const LONGEST_HELD_RESULT = 64 * 1024;
const MOST_PIECES = 16 * 1024;

/**
 * A new list of the pieces, or the text itself if they are not just that. A plugin can get at the encoder's list, and
 * the engine would copy whatever hung on it, outside the isolate's memory limit.
 */
function plainPieces(pieces: string[], text: string): string[] | string {
  const list: string[] = [];
  setPrototypeOf(list, null);
  let left = text.length;
  for (let index = 0; left > 0 && index < MOST_PIECES; index++) {
    const piece = pieces[index];
    if (typeof piece !== "string") return text;
    list[index] = piece;
    left -= piece.length;
  }
  return left === 0 ? list : text;
}

export interface Gate {
  enter: Enter;
  /** Sends a packet to the runner, which uses up its bytes, and returns its answer, if it has one. */
  post(packet: Packet): Packet | undefined;
  /** The plugin's code, which comes with its first turn. */
  bundle(): string;
}

/** The guest's only way in and out. `receive` may return a result, which is cheaper than posting it. */
export function createGate(callback: Callback, receive: (packet: Packet) => Packet | undefined): Gate {
  let threaded = false;
  let code = "";
  let mailbox: Mailbox | undefined;
  /** The result that this turn returned. Its microtasks run before the runner sees it. */
  let held: string | undefined;

  function byCallback(text: string | string[], bytes: ArrayBuffer | undefined): Packet | undefined {
    try {
      const first = bytes ? callback(text, bytes) : callback(text);
      if (first === undefined) return undefined;
      if (typeof first === "string") return { text: first, bytes: undefined };
      return { text: callback() as string, bytes: first as ArrayBuffer };
    } catch {
      // The engine's own errors carry the runner's stack.
      throw GONE;
    }
  }

  function handOver({ control }: Mailbox): void {
    const served = load(control, SERVED);
    add(control, POSTED, 1);
    notify(control, POSTED);
    while (load(control, SERVED) === served) wait(control, SERVED, served);
  }

  function byMailbox(box: Mailbox, packet: Packet): Packet | undefined {
    for (let done = box.write(packet); !done; done = box.writeMore()) handOver(box);
    for (;;) {
      handOver(box);
      const answer = box.read();
      if (answer !== undefined) return answer ?? undefined;
    }
  }

  function post({ text, bytes, pieces }: Packet): Packet | undefined {
    if (held !== undefined) {
      // What follows may refer to the result, so it cannot overtake it. The runner drops the second copy.
      const result = held;
      held = undefined;
      post({ text: result, bytes: undefined });
    }
    const size = bytes === undefined ? 0 : apply(byteLengthOf, bytes, []);
    if (typeof text !== "string" || text.length + size > LIMITS.messageSize + 1024) throw GONE;
    const answer = threaded
      ? byMailbox(mailbox as Mailbox, { text, bytes })
      : byCallback(pieces ? plainPieces(pieces, text) : text, bytes);
    if (bytes) free(bytes);
    return answer;
  }

  const enter: Enter = (entry, text, bytes, memory, bundle) => {
    try {
      if (memory) mailbox = new Mailbox(memory);
      if (bundle) code = bundle;
      if (entry === Entry.PROBE) {
        store((mailbox as Mailbox).control, FINISHED, +text);
        notify((mailbox as Mailbox).control, POSTED);
        return undefined;
      }
      if (text === REPEAT) return held;
      threaded = entry !== Entry.DIRECT;
      held = undefined;
      const result = receive({ text, bytes });
      if (!result) return undefined;
      const answer = result.text;
      const small =
        typeof answer === "string" && answer.length <= LONGEST_HELD_RESULT && !result.pieces && !result.bytes;
      if (small && entry !== Entry.POSTED) held = answer;
      else post(result);
      return held;
    } catch {
      try {
        post(BROKEN);
      } catch {}
      return undefined;
    }
  };

  return { enter, post, bundle: () => code };
}
