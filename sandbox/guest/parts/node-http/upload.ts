import { Buffer } from "node:buffer";

/** The host refuses chunks much larger than this. */
const CHUNK_BYTES = 256 * 1024;

/** What a request has been given to send and the host has yet to pull. */
export class Upload {
  bytes = 0;
  #chunks: { bytes: Uint8Array; sent: (() => void) | undefined }[] = [];
  #state: "open" | "ended" | "failed" = "open";
  #wake: (() => void) | undefined;

  add(bytes: Uint8Array, sent: (() => void) | undefined): void {
    this.#chunks.push({ bytes, sent });
    this.bytes += bytes.length;
    this.#wake?.();
  }

  close(state: "ended" | "failed"): void {
    this.#state = state;
    this.#wake?.();
  }

  takeAll(): Buffer {
    const chunks = this.#chunks.splice(0);
    this.bytes = 0;
    for (const { sent } of chunks) if (sent) process.nextTick(sent);
    return Buffer.concat(chunks.map(({ bytes }) => bytes));
  }

  /** `drained` is called whenever the host has taken all there is, and `finished` once it has the end. */
  async *stream(drained: () => void, finished: () => void): AsyncIterable<Uint8Array> {
    while (this.#state === "open" || this.#chunks.length > 0) {
      if (this.#chunks.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      if (this.#state === "failed") break;
      const bytes = this.takeAll();
      for (let start = 0; start < bytes.length; start += CHUNK_BYTES)
        yield bytes.subarray(start, start + CHUNK_BYTES);
      queueMicrotask(drained);
    }
    // An end would pass for that of a whole body.
    if (this.#state === "failed") throw new Error("The request was destroyed.");
    queueMicrotask(finished);
  }
}
