import { sameBytes } from "../support/bytes.ts";
import { asBuffer, inputBytes } from "../support/node-style.ts";
import { INTERNAL, requireInternal } from "../support/web.ts";

/** A secret key. Key pairs are served by `crypto.subtle`. */
export class KeyObject {
  readonly #bytes: Uint8Array;

  constructor(token: unknown, bytes: Uint8Array) {
    requireInternal(token);
    this.#bytes = bytes.slice();
  }

  get type(): string {
    return "secret";
  }

  get symmetricKeySize(): number {
    return this.#bytes.length;
  }

  get [Symbol.toStringTag](): string {
    return "KeyObject";
  }

  export(options?: { format?: string }): Buffer | object {
    const bytes = asBuffer(this.#bytes.slice());
    return options?.format === "jwk" ? { kty: "oct", k: bytes.toString("base64url") } : bytes;
  }

  equals(other: KeyObject): boolean {
    return sameBytes(this.#bytes, other.#bytes);
  }
}

export function createSecretKey(key: unknown, encoding?: string): KeyObject {
  return new KeyObject(INTERNAL, inputBytes(key, "key", encoding));
}

export function keyBytes(key: unknown, encoding?: string): Uint8Array {
  return inputBytes(key instanceof KeyObject ? key.export() : key, "key", encoding);
}
