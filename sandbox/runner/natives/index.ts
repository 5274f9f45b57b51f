import { NATIVE_BYTES } from "../../wire/limits.ts";
import type { NativeName, Natives } from "../../wire/operations.ts";
import { runAes } from "./aes.ts";
import { integer, nodeCrypto } from "./arguments.ts";
import { compress, decompress } from "./brotli.ts";
import { fromDer, fromJwk, fromPoint, generateOnCurve, isPrime, toDer } from "./keys.ts";
import { agreeOnSecret, createSignature, runOaep, verifySignature } from "./public-key.ts";

type Native = (...args: unknown[]) => unknown;

/** The clock moves in steps of 10 µs, and from a point that does not tell how long the host has run. */
const TICKS_PER_MS = 100;
const clockOffset = Math.random() * 1e9;

/** Each gives its declared result, and takes nothing for granted about its arguments. */
const OPERATIONS: { [Name in NativeName]: (...args: unknown[]) => ReturnType<Natives[Name]> } = {
  "aes.run": runAes,
  "brotli.compress": compress,
  "brotli.decompress": decompress,
  "clock.now": () =>
    Math.floor((Number(process.hrtime.bigint()) / 1e6 + clockOffset) * TICKS_PER_MS) / TICKS_PER_MS,
  "key.agree": agreeOnSecret,
  "key.fromDer": fromDer,
  "key.fromJwk": fromJwk,
  "key.fromPoint": fromPoint,
  "key.generate": generateOnCurve,
  "key.isPrime": isPrime,
  "key.toDer": toDer,
  "random.bytes": (length) => nodeCrypto().randomBytes(integer(length, "length", NATIVE_BYTES.random)),
  "rsa.oaep": runOaep,
  "signature.create": createSignature,
  "signature.verify": verifySignature,
};

/** Keeps the host's stack out of errors, and Node's Buffer, which the guest would have to load, out of results. */
function plain(operation: Native): Native {
  return (...args) => {
    try {
      const result = operation(...args);
      if (!Buffer.isBuffer(result)) return result;
      // A small Buffer is a view of a pool that holds other data.
      return new Uint8Array(
        result.length === result.buffer.byteLength ? (result.buffer as ArrayBuffer) : result,
      );
    } catch (cause) {
      const { message, code } = cause as NodeJS.ErrnoException;
      const type = [RangeError, TypeError].find((candidate) => cause instanceof candidate) ?? Error;
      throw Object.assign(new type(message), { stack: `${type.name}: ${message}` }, code && { code });
    }
  };
}

/**
 * What a guest may ask of the runner's own Node. These run outside the isolate and cannot be interrupted, so each
 * treats its arguments as hostile, bounds its time and memory, and keeps nothing.
 */
export const natives: Record<string, Native> = Object.create(null);
for (const [name, operation] of Object.entries(OPERATIONS)) natives[name] = plain(operation);
