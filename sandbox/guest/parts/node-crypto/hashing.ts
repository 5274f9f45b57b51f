import type { CHash } from "@noble/hashes/utils.js";
import { codedError, invalidType, requireInteger } from "../support/errors.ts";
import { part } from "../support/lazy.ts";
import { asBuffer, inputBytes, outputBytes } from "../support/node-style.ts";
import { keyBytes } from "./key-object.ts";
import { streamOnDemand } from "./streaming.ts";

interface State {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
  clone(): State;
}

const MAX_INT32 = 2 ** 31 - 1;

function requireHash(name: unknown): CHash {
  if (typeof name !== "string") throw invalidType("algorithm", "of type string");
  const hash = part("hashes").findHash(name);
  if (!hash) throw codedError(Error, "ERR_CRYPTO_INVALID_DIGEST", `Digest method not supported: ${name}`);
  return hash;
}

class Digest {
  #state: State | undefined;

  constructor(state: State) {
    this.#state = state;
  }

  #open(): State {
    if (!this.#state) throw codedError(Error, "ERR_CRYPTO_HASH_FINALIZED", "Digest already called");
    return this.#state;
  }

  update(data: unknown, encoding?: string): this {
    this.#open().update(inputBytes(data, "data", encoding));
    return this;
  }

  digest(encoding?: string): Buffer | string {
    const bytes = this.#open().digest();
    this.#state = undefined;
    return outputBytes(bytes, encoding);
  }

  copy(): Digest {
    return new Digest(this.#open().clone());
  }
}

streamOnDemand(Digest.prototype, (digest) => ({
  transform(chunk, _encoding, done) {
    digest.update(chunk);
    done();
  },
  // From a copy, since callers also ask for `digest()` once the stream has finished.
  flush: (done) => done(null, digest.copy().digest()),
}));

export class Hash extends Digest {
  constructor(algorithm: string) {
    super(requireHash(algorithm).create());
  }
}

export class Hmac extends Digest {
  constructor(algorithm: string, key: unknown, options?: { encoding?: string }) {
    super(part("hashes").hmac.create(requireHash(algorithm), keyBytes(key, options?.encoding)));
  }
}

/** Runs a derivation, which the library refuses to do for an empty result. */
function derive(length: number, run: (length: number) => Uint8Array): Uint8Array {
  return requireInteger(length, "keylen", 0, MAX_INT32) === 0 ? new Uint8Array() : run(length);
}

export function pbkdf2Sync(
  password: unknown,
  salt: unknown,
  iterations: number,
  length: number,
  digest: string,
): Buffer {
  const c = requireInteger(iterations, "iterations", 1, MAX_INT32);
  const inputs = [requireHash(digest), inputBytes(password, "password"), inputBytes(salt, "salt")] as const;
  return asBuffer(derive(length, (dkLen) => part("hashes").pbkdf2(...inputs, { c, dkLen })));
}

export function scryptSync(
  password: unknown,
  salt: unknown,
  length: number,
  options: Record<string, number> = {},
): Buffer {
  const {
    cost = 16_384,
    blockSize = 8,
    parallelization = 1,
    N = cost,
    r = blockSize,
    p = parallelization,
  } = options;
  const inputs = [inputBytes(password, "password"), inputBytes(salt, "salt")] as const;
  return asBuffer(derive(length, (dkLen) => part("hashes").scrypt(...inputs, { N, r, p, dkLen })));
}

export function hkdfSync(
  digest: string,
  key: unknown,
  salt: unknown,
  info: unknown,
  length: number,
): ArrayBufferLike {
  const inputs = [
    requireHash(digest),
    keyBytes(key),
    inputBytes(salt, "salt"),
    inputBytes(info, "info"),
  ] as const;
  return derive(length, () => part("hashes").hkdf(...inputs, length)).slice().buffer;
}
