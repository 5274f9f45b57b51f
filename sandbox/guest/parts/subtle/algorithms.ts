import type { CHash } from "@noble/hashes/utils.js";
import type { NativeName, Natives } from "../../../wire/operations.ts";
import { kernel } from "../support/kernel.ts";
import { domException, part } from "../support/lazy.ts";

/** An algorithm as the plugin gave it, with its name in the standard's spelling. */
export interface Algorithm {
  name: string;
  [parameter: string]: unknown;
}

interface Traits {
  /** What a secret or private key may be used for. */
  usages: string[];
  /** The same for a public key. Only key pairs have it. */
  publicUsages?: string[];
  /** The JWK key type. */
  kty: "oct" | "RSA" | "EC" | "OKP";
}

const CIPHER: Traits = { kty: "oct", usages: ["encrypt", "decrypt", "wrapKey", "unwrapKey"] };
const DERIVE = ["deriveKey", "deriveBits"];
const SIGNATURE = { usages: ["sign"], publicUsages: ["verify"] };

const KEY_ALGORITHMS: Readonly<Record<string, Traits>> = {
  "AES-CBC": CIPHER,
  "AES-CTR": CIPHER,
  "AES-GCM": CIPHER,
  "AES-KW": { kty: "oct", usages: ["wrapKey", "unwrapKey"] },
  ECDH: { kty: "EC", usages: DERIVE, publicUsages: [] },
  ECDSA: { kty: "EC", ...SIGNATURE },
  Ed25519: { kty: "OKP", ...SIGNATURE },
  HKDF: { kty: "oct", usages: DERIVE },
  HMAC: { kty: "oct", usages: ["sign", "verify"] },
  PBKDF2: { kty: "oct", usages: DERIVE },
  "RSA-OAEP": { kty: "RSA", usages: ["decrypt", "unwrapKey"], publicUsages: ["encrypt", "wrapKey"] },
  "RSA-PSS": { kty: "RSA", ...SIGNATURE },
  "RSASSA-PKCS1-v1_5": { kty: "RSA", ...SIGNATURE },
  X25519: { kty: "OKP", usages: DERIVE, publicUsages: [] },
};

const DIGESTS = ["SHA-1", "SHA-256", "SHA-384", "SHA-512"];

export function readAlgorithm(given: unknown, names = Object.keys(KEY_ALGORITHMS)): Algorithm {
  const parameters = (typeof given === "string" ? { name: given } : given) as Algorithm | undefined;
  if (typeof parameters?.name !== "string")
    throw new TypeError("An algorithm must be a name, or an object with a name.");
  const name = names.find((known) => known.toUpperCase() === parameters.name.toUpperCase());
  if (!name) throw domException(`Unrecognized algorithm name: ${parameters.name}`, "NotSupportedError");
  return { ...parameters, name };
}

export function traitsOf({ name }: Algorithm): Traits {
  return KEY_ALGORITHMS[name] as Traits;
}

export function digestName(given: unknown): string {
  return readAlgorithm(given, DIGESTS).name;
}

export function digestFunction(given: unknown): CHash {
  return part("hashes").findHash(digestName(given)) as CHash;
}

/** Calls the runner, and fails with the DOMException that the standard names. */
export function callNative<Name extends NativeName>(
  failure: "DataError" | "OperationError",
  name: Name,
  ...args: Parameters<Natives[Name]>
): ReturnType<Natives[Name]> {
  try {
    return kernel.native(name, ...args);
  } catch (error) {
    throw domException((error as Error).message, failure);
  }
}
