import { X509Certificate } from "./node-crypto/certificate.ts";
import { CIPHERS, createCipheriv, createDecipheriv } from "./node-crypto/cipher.ts";
import { ECDH } from "./node-crypto/ecdh.ts";
import { Hash, Hmac, hkdfSync, pbkdf2Sync, scryptSync } from "./node-crypto/hashing.ts";
import {
  CURVES,
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  KeyObject,
} from "./node-crypto/key-object.ts";
import * as keyPairs from "./node-crypto/key-pairs.ts";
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
      `Certificate Cipheriv Decipheriv DiffieHellman DiffieHellmanGroup argon2 argon2Sync checkPrime
       checkPrimeSync createDiffieHellman createDiffieHellmanGroup decapsulate encapsulate generatePrime
       generatePrimeSync getCipherInfo getDiffieHellman privateEncrypt publicDecrypt randomUUIDv7 secureHeapUsed setEngine
       setFips`,
    ),
    ECDH,
    Hash,
    Hmac,
    KeyObject,
    X509Certificate,
    ...keyPairs,
    createPrivateKey,
    createPublicKey,
    createSign: (algorithm: string): keyPairs.Sign => new keyPairs.Sign(algorithm),
    createVerify: (algorithm: string): keyPairs.Verify => new keyPairs.Verify(algorithm),
    generateKey: withCallback(keyPairs.generateKeySync),
    getCurves: (): string[] => Object.values(CURVES),
    createCipheriv,
    createDecipheriv,
    createECDH: (curve: string): ECDH => new ECDH(curve),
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
