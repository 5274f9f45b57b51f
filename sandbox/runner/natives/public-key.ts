import type { SignKeyObjectInput } from "node:crypto";
import { NATIVE_BYTES } from "../../wire/limits.ts";
import { bytes, integer, nodeCrypto, oneOf, record } from "./arguments.ts";
import { loadKey } from "./keys.ts";

/** Takes WebCrypto's spelling too. */
function hashName(value: unknown): string {
  const name = typeof value === "string" ? value.replace("SHA-", "sha") : value;
  return oneOf(name, "hash", [
    "md5",
    "sha1",
    "sha224",
    "sha256",
    "sha384",
    "sha512",
    "sha3-256",
    "sha3-384",
    "sha3-512",
  ]);
}

function signatureArguments(
  options: unknown,
  data: unknown,
): [string | null, Uint8Array, SignKeyObjectInput] {
  const { key, hash, saltLength, der } = record(options);
  const pss = saltLength !== undefined && {
    padding: nodeCrypto().constants.RSA_PKCS1_PSS_PADDING,
    // These two stand for the length of the digest, and for the longest that fits.
    saltLength:
      saltLength === -1 || saltLength === -2
        ? saltLength
        : integer(saltLength, "salt length", NATIVE_BYTES.keyNumber),
  };
  return [
    hash === undefined ? null : hashName(hash),
    bytes(data, "data", NATIVE_BYTES.data),
    { key: loadKey(key), dsaEncoding: der === true ? "der" : "ieee-p1363", ...pss },
  ];
}

export function createSignature(options: unknown, data: unknown): Uint8Array {
  return nodeCrypto().sign(...signatureArguments(options, data));
}

export function verifySignature(options: unknown, data: unknown, signature: unknown): boolean {
  const checked = signatureArguments(options, data);
  try {
    return nodeCrypto().verify(...checked, bytes(signature, "signature", NATIVE_BYTES.parameter));
  } catch {
    // A signature of the wrong shape is simply not valid.
    return false;
  }
}

/** Encrypts with a public key, or decrypts with a private one. */
export function runOaep(options: unknown, data: unknown): Uint8Array {
  const request = record(options);
  const { constants, privateDecrypt, publicEncrypt } = nodeCrypto();
  const key = loadKey(request.key);
  oneOf(key.asymmetricKeyType, "key type", ["rsa"]);
  const label = bytes(request.label, "label", NATIVE_BYTES.parameter);
  const settings = {
    key,
    padding: constants.RSA_PKCS1_OAEP_PADDING,
    oaepHash: hashName(request.hash),
    oaepLabel: label,
  };
  return (key.type === "private" ? privateDecrypt : publicEncrypt)(
    settings,
    bytes(data, "data", NATIVE_BYTES.keyNumber),
  );
}

export function agreeOnSecret(privateKey: unknown, publicKey: unknown): Uint8Array {
  return nodeCrypto().diffieHellman({ privateKey: loadKey(privateKey), publicKey: loadKey(publicKey) });
}
