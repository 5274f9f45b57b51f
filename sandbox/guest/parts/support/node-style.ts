import { Buffer } from "node:buffer";
import { viewBytes } from "./bytes.ts";
import { requireFunction } from "./errors.ts";
import { part } from "./lazy.ts";

/** The bytes of an argument that Node takes as text or as binary data. */
export function inputBytes(value: unknown, name: string, encoding?: string): Uint8Array {
  const text = typeof value === "string";
  return viewBytes(
    text ? Buffer.from(value, encoding === "buffer" ? "utf8" : (encoding as BufferEncoding)) : value,
    name,
  );
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Text in the encoding, or a Buffer when there is none. */
export function outputBytes(bytes: Uint8Array, encoding?: string): Buffer | string {
  const buffer = asBuffer(bytes);
  return encoding && Buffer.isEncoding(encoding) ? buffer.toString(encoding) : buffer;
}

/** The callback form of a synchronous function. */
export function withCallback(work: (...args: never[]) => unknown): (...args: unknown[]) => void {
  return (...args) => {
    const callback = args.pop() as (error: unknown, result?: unknown) => void;
    requireFunction(callback, "callback");
    let outcome: [unknown, unknown?];
    try {
      outcome = [null, work(...(args as never[]))];
    } catch (error) {
      outcome = [error];
    }
    part("timers").setImmediate(() => callback(...outcome));
  };
}
