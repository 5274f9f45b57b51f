// A server can keep the host busy with what never reaches the plugin: interim responses, blank lines, tiny chunks,
// TLS's own messages. So the plugin is charged where bytes arrive, for all the work that they set off.
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { clock, setImmediate } from "../../../sandbox/wire/time.ts";
import type { Meter } from "../types.ts";

/** How long arrivals may take in one turn of the event loop, after which each socket waits for the next. */
const TURN_MS = 10;
let turnMs: number | undefined;
/** What TLS decrypts while an arrival is timed is part of that arrival. */
let isTiming = false;

/** Node would read up to 2 MB from every socket before anything else could run. */
function takeTurns(socket: Socket, tookMs: number): void {
  if (turnMs === undefined) setImmediate(() => (turnMs = undefined));
  turnMs = (turnMs ?? 0) + tookMs;
  // A socket that its reader has paused is for that reader to resume.
  if (turnMs < TURN_MS || !socket.readableFlowing) return;
  socket.pause();
  setImmediate(() => socket.resume());
}

/** Charges for each arrival on a socket, and for the time that its listeners take. */
export function metered<T extends Socket>(meter: Meter, socket: T): T {
  const emit = socket.emit.bind(socket) as (event: unknown, ...args: unknown[]) => boolean;
  function timedEmit(event: unknown, ...args: unknown[]): boolean {
    if (event !== "data" || isTiming) return emit(event, ...args);
    const started = clock();
    isTiming = true;
    try {
      return meter.timed(() => emit(event, ...args));
    } finally {
      isTiming = false;
      meter.spend(COST_MS.packet + (args[0] as Buffer).length * COST_MS.byte);
      takeTurns(socket, clock() - started);
    }
  }
  return Object.assign(socket, { emit: timedEmit });
}

/** A socket that Node does not know for one, so that TLS reads it by its events and not in native code. */
class Carrier extends Duplex {
  readonly #socket: Socket;

  constructor(socket: Socket) {
    super({ allowHalfOpen: socket.allowHalfOpen, autoDestroy: false });
    this.#socket = socket;
    // It is for TLS to end this side, once it has sent all that it holds.
    socket.allowHalfOpen = true;
    // Nothing is buffered here, where it would be read later and untimed.
    socket.on("data", (bytes) => this.emit("data", bytes)).on("end", () => this.emit("end"));
  }

  override pause(): this {
    this.#socket.pause();
    return this;
  }

  override resume(): this {
    this.#socket.resume();
    return this;
  }

  override _read(): void {}

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error | null) => void): void {
    this.#socket.write(Buffer.concat(chunks.map(({ chunk }) => chunk)), done);
  }

  override _final(done: () => void): void {
    this.#socket.end(() => done());
  }

  override _destroy(_error: Error | null, done: () => void): void {
    this.#socket.destroy();
    done();
  }
}

/** Starts TLS on a metered socket, in such a way that the handshake and the decryption are charged too. */
export function meteredTls(meter: Meter, socket: Socket, start: (carrier: Duplex) => TLSSocket): TLSSocket {
  const secure = start(new Carrier(socket));
  socket.on("error", (error) => secure.destroy(error));
  return metered(meter, secure);
}
