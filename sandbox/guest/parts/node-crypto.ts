import { CIPHERS, createCipheriv, createDecipheriv } from "./node-crypto/cipher.ts";
import { Hash, Hmac, hkdfSync, pbkdf2Sync, scryptSync } from "./node-crypto/hashing.ts";
import { createSecretKey, KeyObject } from "./node-crypto/key-object.ts";
import { randomBytes, randomFillSync, randomInt } from "./node-crypto/random.ts";
import { sameBytes, viewBytes } from "./support/bytes.ts";
import { codedError, unsupported } from "./support/errors.ts";
import { part, withLazy } from "./support/lazy.ts";
import { withCallback } from "./support/node-style.ts";
import { crypto as webcrypto } from "./web-crypto.ts";

function timingSafeEqual(first: unknown, second: unknown): boolean {
  const [a, b] = [viewBytes(first, "buf1"), viewBytes(second, "buf2")];
  if (a.length !== b.length)
    throw codedError(
      RangeError,
      "ERR_CRYPTO_TIMING_SAFE_EQUAL_LENGTH",
      "Input buffers must have the same byte length",
    );
  return sameBytes(a, b);
}

export const crypto = withLazy(
  {
    ...unsupported(
      "crypto",
      `Certificate Cipheriv Decipheriv DiffieHellman DiffieHellmanGroup ECDH Sign Verify X509Certificate argon2 argon2Sync
       checkPrime checkPrimeSync createDiffieHellman createDiffieHellmanGroup createECDH createPrivateKey createPublicKey
       createSign createVerify decapsulate diffieHellman encapsulate generateKey generateKeyPair generateKeyPairSync
       generateKeySync generatePrime generatePrimeSync getCipherInfo getCurves getDiffieHellman privateDecrypt
       privateEncrypt publicDecrypt publicEncrypt randomUUIDv7 secureHeapUsed setEngine setFips sign verify`,
    ),
    Hash,
    Hmac,
    KeyObject,
    constants: {
      RSA_PKCS1_PADDING: 1,
      RSA_PKCS1_OAEP_PADDING: 4,
      RSA_PKCS1_PSS_PADDING: 6,
      RSA_PSS_SALTLEN_DIGEST: -1,
    },
    createCipheriv,
    createDecipheriv,
    createHash: (algorithm: string): Hash => new Hash(algorithm),
    createHmac: (...args: ConstructorParameters<typeof Hmac>): Hmac => new Hmac(...args),
    createSecretKey,
    getCiphers: (): string[] => [...CIPHERS],
    getFips: (): number => 0,
    getHashes: (): string[] => Object.keys(part("hashes").HASHES),
    getRandomValues: webcrypto.getRandomValues,
    hash: (algorithm: string, data: unknown, encoding = "hex"): Buffer | string =>
      new Hash(algorithm).update(data).digest(encoding),
    hkdf: withCallback(hkdfSync),
    hkdfSync,
    pbkdf2: withCallback(pbkdf2Sync),
    pbkdf2Sync,
    pseudoRandomBytes: randomBytes,
    randomBytes,
    randomFill: withCallback(randomFillSync),
    randomFillSync,
    randomInt,
    randomUUID: webcrypto.randomUUID,
    scrypt: withCallback(scryptSync),
    scryptSync,
    timingSafeEqual,
    webcrypto,
  },
  { subtle: () => webcrypto.subtle },
);
