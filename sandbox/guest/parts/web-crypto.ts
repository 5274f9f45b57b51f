import { viewBytes } from "./support/bytes.ts";
import { kernel } from "./support/kernel.ts";
import { domException, part } from "./support/lazy.ts";
import { INTERNAL, requireInternal, tagOf, webInterface } from "./support/web.ts";

const MAX_REQUEST_BYTES = 65_536;
const POOL_BYTES = 4096;

/** Unused random bytes, so that small requests seldom call the runner. */
let pool: Uint8Array = new Uint8Array();

export function fillRandom<T extends Uint8Array>(target: T): T {
  for (let filled = 0; filled < target.length; ) {
    const wanted = target.length - filled;
    if (pool.length === 0)
      pool = kernel.native("random.bytes", Math.min(Math.max(wanted, POOL_BYTES), MAX_REQUEST_BYTES));
    const taken = pool.subarray(0, wanted);
    target.set(taken, filled);
    filled += taken.length;
    pool = pool.subarray(taken.length);
  }
  return target;
}

export class Crypto {
  constructor(token: unknown) {
    requireInternal(token);
  }

  get subtle(): object {
    return part("subtle").subtle;
  }

  getRandomValues<T>(array: T): T {
    if (!ArrayBuffer.isView(array) || !/^(Big)?(Int|Uint)/.test(tagOf(array)))
      throw domException("The data argument must be an integer-type TypedArray", "TypeMismatchError");
    if (array.byteLength > MAX_REQUEST_BYTES)
      throw domException("The requested length exceeds 65,536 bytes", "QuotaExceededError");
    fillRandom(viewBytes(array));
    return array;
  }

  randomUUID(): string {
    const bytes = fillRandom(new Uint8Array(16));
    bytes[6] = ((bytes[6] as number) & 0x0f) | 0x40;
    bytes[8] = ((bytes[8] as number) & 0x3f) | 0x80;
    const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  }
}

webInterface(Crypto);

export const crypto: Crypto = new Crypto(INTERNAL);
