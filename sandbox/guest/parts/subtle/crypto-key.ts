import type { Jwk } from "../../../wire/operations.ts";
import { domException } from "../support/lazy.ts";
import { INTERNAL, requireInternal, webInterface } from "../support/web.ts";
import { type Algorithm, traitsOf } from "./algorithms.ts";

/** The bytes of a secret key, or the numbers of a public or private one. */
export type Material = Uint8Array | Jwk;

interface KeyRecord {
  type: "secret" | "public" | "private";
  algorithm: Algorithm;
  extractable: boolean;
  usages: string[];
  material: Material;
}

export let recordOf: (key: unknown) => KeyRecord;

export class CryptoKey {
  readonly #record: KeyRecord;

  static {
    recordOf = (key) => {
      if (!(key instanceof CryptoKey)) throw new TypeError("The key must be a CryptoKey.");
      return key.#record;
    };
  }

  constructor(token: unknown, record: KeyRecord) {
    requireInternal(token);
    this.#record = record;
  }

  get type(): string {
    return this.#record.type;
  }

  get algorithm(): Algorithm {
    return { ...this.#record.algorithm };
  }

  get extractable(): boolean {
    return this.#record.extractable;
  }

  get usages(): string[] {
    return [...this.#record.usages];
  }
}

webInterface(CryptoKey, ["type", "extractable", "algorithm", "usages"]);

export function createKey(
  algorithm: Algorithm,
  material: Material,
  extractable: boolean,
  usages: string[],
): CryptoKey {
  const type = material instanceof Uint8Array ? "secret" : material.d ? "private" : "public";
  const traits = traitsOf(algorithm);
  const allowed = (type === "public" && traits.publicUsages) || traits.usages;
  if (!usages.every((usage) => allowed.includes(usage)))
    throw domException(`Unsupported key usage for a ${type} ${algorithm.name} key`, "SyntaxError");
  if (usages.length === 0 && type !== "public")
    throw domException("Usages cannot be empty when creating a key.", "SyntaxError");
  const kept = allowed.filter((usage) => usages.includes(usage));
  return new CryptoKey(INTERNAL, { type, algorithm, extractable: !!extractable, usages: kept, material });
}

/** The key's record, if it was made for this algorithm and this use. */
export function keyFor(key: unknown, { name }: Algorithm, usage: string): KeyRecord {
  const record = recordOf(key);
  if (record.algorithm.name !== name || !record.usages.includes(usage))
    throw domException(`The key cannot be used to ${usage} with ${name}`, "InvalidAccessError");
  return record;
}
