import { Buffer } from "node:buffer";
import type { Jwk } from "../../../wire/operations.ts";
import { sameBytes } from "../support/bytes.ts";
import { codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { asBuffer, inputBytes } from "../support/node-style.ts";
import { INTERNAL, requireInternal } from "../support/web.ts";
import { type KeyDer, keyTypeOf, readKey, writeKey } from "./key-encodings.ts";

type KeyType = "secret" | "public" | "private";

/** What a key is made from: the key alone, or an object with it and more. */
export interface KeyInput {
  key?: unknown;
  format?: string;
  type?: string;
  encoding?: string;
  passphrase?: unknown;
  cipher?: unknown;
}

/** JWK's names for the curves, and OpenSSL's. */
export const CURVES: Record<string, string> = {
  "P-256": "prime256v1",
  "P-384": "secp384r1",
  "P-521": "secp521r1",
  secp256k1: "secp256k1",
};

/**
 * A key that the runner cannot use, such as DSA, is a key all the same, and throws only when it is used. Libraries
 * take a failure to read a public key to mean that it is a shared secret, and then accept what anyone signed with it.
 */
type Material = { secret: Uint8Array } | { jwk: Jwk } | { unusable: KeyDer; reason: string };

const materials = new WeakMap<object, Material>();

function wrongType({ type }: KeyObject, expected: string): Error {
  return codedError(
    TypeError,
    "ERR_CRYPTO_INVALID_KEY_OBJECT_TYPE",
    `Invalid key object type ${type}, expected ${expected}.`,
  );
}

export function jwkOf(key: KeyObject): Jwk {
  const material = materials.get(key) as Material;
  if ("jwk" in material) return material.jwk;
  if ("secret" in material) throw wrongType(key, "private or public");
  throw notSupported(`This ${key.asymmetricKeyType ?? "kind of"} key (${material.reason})`);
}

function derOf(key: KeyObject): KeyDer {
  const material = materials.get(key) as Material;
  const isPrivate = key.type === "private";
  if ("unusable" in material && material.unusable.isPrivate === isPrivate) return material.unusable;
  return { isPrivate, der: asBuffer(kernel.native("key.toDer", jwkOf(key))) };
}

function toBigInt(base64url: string | undefined): bigint {
  return BigInt(`0x0${Buffer.from(base64url ?? "", "base64url").toString("hex")}`);
}

export class KeyObject {
  readonly #type: KeyType;

  constructor(token: unknown, type: KeyType, material: Material) {
    requireInternal(token);
    this.#type = type;
    materials.set(this, material);
  }

  get type(): KeyType {
    return this.#type;
  }

  get symmetricKeySize(): number | undefined {
    return this.#type === "secret" ? keyBytes(this).length : undefined;
  }

  get asymmetricKeyType(): string | undefined {
    const material = materials.get(this);
    if (!material || "secret" in material) return undefined;
    if ("unusable" in material) return keyTypeOf(material.unusable);
    const { kty, crv } = material.jwk;
    return (kty === "OKP" ? crv : kty)?.toLowerCase();
  }

  get asymmetricKeyDetails(): object | undefined {
    const material = materials.get(this);
    if (!material || "secret" in material) return undefined;
    const { kty, crv = "", n, e } = "jwk" in material ? material.jwk : ({} as Jwk);
    if (kty === "RSA") return { modulusLength: toBigInt(n).toString(2).length, publicExponent: toBigInt(e) };
    return kty === "EC" ? { namedCurve: CURVES[crv] } : {};
  }

  get [Symbol.toStringTag](): string {
    return "KeyObject";
  }

  export({ format, type, cipher }: KeyInput = {}): Buffer | string | Jwk {
    if (this.#type === "secret") {
      const bytes = Buffer.from(keyBytes(this));
      return format === "jwk" ? { kty: "oct", k: bytes.toString("base64url") } : bytes;
    }
    if (cipher !== undefined) throw notSupported("Exporting an encrypted key");
    return format === "jwk" ? { ...jwkOf(this) } : writeKey(derOf(this), type, format);
  }

  equals(other: KeyObject): boolean {
    const bytesOf = (key: KeyObject): Uint8Array => (key.#type === "secret" ? keyBytes(key) : derOf(key).der);
    return this.#type === other.#type && sameBytes(bytesOf(this), bytesOf(other));
  }
}

export function createSecretKey(key: unknown, encoding?: string): KeyObject {
  return new KeyObject(INTERNAL, "secret", { secret: inputBytes(key, "key", encoding).slice() });
}

export function keyBytes(key: unknown, encoding?: string): Uint8Array {
  if (!(key instanceof KeyObject)) return inputBytes(key, "key", encoding);
  const material = materials.get(key) as Material;
  if ("secret" in material) return material.secret;
  throw wrongType(key, "secret");
}

export function keyInput(given: unknown): KeyInput & Record<string, unknown> {
  return typeof given === "object" && given !== null && "key" in given ? (given as never) : { key: given };
}

function materialOf(given: unknown, wantsPrivate: boolean): Material {
  const { key, format = "pem", type, encoding, passphrase } = keyInput(given);
  if (key instanceof KeyObject) {
    if (key.type === "secret" || (wantsPrivate && key.type === "public")) throw wrongType(key, "private");
    return materials.get(key) as Material;
  }
  if (format === "jwk") {
    const jwk = kernel.native("key.fromJwk", { ...(key as Jwk) });
    if (wantsPrivate && !jwk.d)
      throw codedError(TypeError, "ERR_INVALID_ARG_TYPE", 'The "key.d" property must be of type string.');
    return { jwk };
  }
  if (format === "der" && !type)
    throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", "A key in DER needs a type.");
  const secret = passphrase === undefined ? undefined : inputBytes(passphrase, "passphrase", encoding);
  const read = readKey(
    asBuffer(inputBytes(key, "key", encoding)),
    format === "der" ? type : undefined,
    wantsPrivate,
    secret,
  );
  try {
    return { jwk: kernel.native("key.fromDer", read.isPrivate ? "pkcs8" : "spki", read.der) };
  } catch (error) {
    return { unusable: read, reason: (error as Error).message };
  }
}

export function createPrivateKey(key: unknown): KeyObject {
  return new KeyObject(INTERNAL, "private", materialOf(key, true));
}

export function createPublicKey(key: unknown): KeyObject {
  const material = materialOf(key, false);
  if (!("jwk" in material)) return new KeyObject(INTERNAL, "public", material);
  const members = Object.entries(material.jwk).filter(([name]) => !/^(d|p|q|dp|dq|qi)$/.test(name));
  return new KeyObject(INTERNAL, "public", { jwk: Object.fromEntries(members) });
}
