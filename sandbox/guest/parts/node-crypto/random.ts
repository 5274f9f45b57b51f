import { viewBytes } from "../support/bytes.ts";
import { requireInteger } from "../support/errors.ts";
import { asBuffer, withCallback } from "../support/node-style.ts";
import { fillRandom } from "../web-crypto.ts";

const RANDOM_INT_RANGE = 2 ** 48;

/** A function that returns its result, or gives it to a callback when it gets one. */
function optionalCallback(work: (...args: never[]) => unknown): (...args: unknown[]) => unknown {
  return (...args) =>
    typeof args.at(-1) === "function" ? withCallback(work)(...args) : work(...(args as never[]));
}

function bytes(size: number): Buffer {
  return asBuffer(fillRandom(new Uint8Array(requireInteger(size, "size", 0, 2 ** 31 - 1))));
}

function integer(first: number, second?: number): number {
  const min = requireInteger(
    second === undefined ? 0 : first,
    "min",
    Number.MIN_SAFE_INTEGER,
    Number.MAX_SAFE_INTEGER,
  );
  const range = requireInteger(second ?? first, "max", min + 1, min + RANDOM_INT_RANGE - 1) - min;
  // Values past the last whole multiple of the range would favour the low results.
  const fair = RANDOM_INT_RANGE - (RANDOM_INT_RANGE % range);
  for (;;) {
    const value = bytes(6).readUIntBE(0, 6);
    if (value < fair) return min + (value % range);
  }
}

export function randomFillSync<T extends object>(target: T, offset = 0, size?: number): T {
  const view = viewBytes(target, "buf");
  const unit = Number(Reflect.get(target, "BYTES_PER_ELEMENT") ?? 1);
  const start = requireInteger(offset * unit, "offset", 0, view.length);
  const room = view.length - start;
  fillRandom(
    view.subarray(start, start + (size === undefined ? room : requireInteger(size * unit, "size", 0, room))),
  );
  return target;
}

export const randomBytes = optionalCallback(bytes);
export const randomInt = optionalCallback(integer);
