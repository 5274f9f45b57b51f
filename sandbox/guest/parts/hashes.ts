import { blake2b, blake2s } from "@noble/hashes/blake2.js";
import { md5, ripemd160, sha1 } from "@noble/hashes/legacy.js";
import { sha224, sha256, sha384, sha512, sha512_224, sha512_256 } from "@noble/hashes/sha2.js";
import { sha3_224, sha3_256, sha3_384, sha3_512 } from "@noble/hashes/sha3.js";
import type { CHash } from "@noble/hashes/utils.js";

// Hashing runs in the guest, where any length and any number of iterations meet the plugin's own limits.
export { hkdf } from "@noble/hashes/hkdf.js";
export { hmac } from "@noble/hashes/hmac.js";
export { pbkdf2 } from "@noble/hashes/pbkdf2.js";
export { scrypt } from "@noble/hashes/scrypt.js";

export const HASHES = {
  blake2b512: blake2b,
  blake2s256: blake2s,
  md5,
  ripemd160,
  rmd160: ripemd160,
  sha1,
  sha224,
  sha256,
  sha384,
  sha512,
  "sha512-224": sha512_224,
  "sha512-256": sha512_256,
  "sha3-224": sha3_224,
  "sha3-256": sha3_256,
  "sha3-384": sha3_384,
  "sha3-512": sha3_512,
} as Readonly<Record<string, CHash>>;

/** Takes the spellings that OpenSSL does, such as `SHA-256` and `RSA-SHA256`. */
export function findHash(name: string): CHash | undefined {
  const key = name
    .toLowerCase()
    .replace(/^(rsa-)?sha2?-(?=\d)|^rsa-sha/, "sha")
    .replace(/^rsa-/, "")
    .replace("/", "-");
  return Object.hasOwn(HASHES, key) ? HASHES[key] : undefined;
}
