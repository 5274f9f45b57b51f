import type { Duplex } from "node:stream";
import { COST, COST_MS } from "../../../sandbox/wire/costs.ts";
import type { PowerContext } from "../types.ts";
import type { Exchange } from "./exchange.ts";

/** An open connection, as the guest uses it: one read and one write at a time, so each side waits for the other. */
export class Line {
  readonly stream: Duplex;
  readonly kind: "tcp" | "tls" | "websocket";
  readonly #context: PowerContext;
  readonly #life: Exchange;
  #received: Buffer[] = [];
  #heldBytes = 0;
  /** Set once nothing more will come. What came before a failure is still read first. */
  #ending: { error?: Error | undefined } | undefined;
  #wake: (() => void) | undefined;
  readonly #busy = new Set<"read" | "write">();

  constructor(context: PowerContext, life: Exchange, stream: Duplex, kind: Line["kind"]) {
    this.#context = context;
    this.#life = life;
    this.stream = stream;
    this.kind = kind;
    const finish = (error?: Error): void => {
      this.#ending ??= { error };
      this.#wake?.();
    };
    stream
      .on("error", finish)
      .on("end", finish)
      .on("close", () => finish());
    stream.on("data", (bytes: Buffer) => {
      this.#received.push(bytes);
      this.#heldBytes += bytes.length + COST.exotic;
      if (this.#heldBytes >= context.limits.socketReadBytes) stream.pause();
      this.#wake?.();
    });
  }

  get isWriting(): boolean {
    return this.#busy.has("write");
  }

  /** What has arrived, or null at the end. */
  read(): Promise<Uint8Array | null> {
    return this.#alone("read", async () => {
      if (this.#heldBytes === 0 && !this.#ending)
        await new Promise<void>((resolve) => (this.#wake = resolve));
      await this.#context.meter.room();
      if (this.#heldBytes === 0 && this.#ending?.error) throw this.#ending.error;
      const received = this.#received;
      this.#received = [];
      this.#heldBytes = 0;
      this.stream.resume();
      return received.length === 0 ? null : Buffer.concat(received);
    });
  }

  /** Resolves once the system has taken the bytes. Until then they count as the arguments of an open call. */
  write(bytes: Uint8Array | null): Promise<void> {
    this.#context.meter.spend(COST_MS.packet + (bytes?.length ?? 0) * COST_MS.byte);
    return this.#alone(
      "write",
      () =>
        new Promise((resolve, reject) => {
          const done = (error?: Error | null): void =>
            error ? reject(this.#ending?.error ?? error) : resolve();
          if (bytes) this.stream.write(bytes, done);
          // There is nothing to end on a connection that is already gone.
          else this.stream.end(() => resolve());
        }),
    );
  }

  async #alone<T>(use: "read" | "write", work: () => Promise<T>): Promise<T> {
    if (this.#busy.has(use)) throw new TypeError(`A socket takes one ${use} at a time.`);
    this.#busy.add(use);
    try {
      return await this.#life.step("terminated", work);
    } finally {
      this.#busy.delete(use);
    }
  }
}
