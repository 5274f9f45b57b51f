import { digestFunction, readAlgorithm } from "./subtle/algorithms.ts";
import type { CryptoKey } from "./subtle/crypto-key.ts";
import { generateKey, secretLength } from "./subtle/generate.ts";
import { exportKey, importKey } from "./subtle/key-formats.ts";
import { cipher, derive, sign, verify } from "./subtle/operations.ts";
import { viewBytes } from "./support/bytes.ts";
import { INTERNAL, requireInternal, webInterface } from "./support/web.ts";
import { fromUtf8, toUtf8 } from "./text.ts";

export { CryptoKey } from "./subtle/crypto-key.ts";
export { generateRsa } from "./subtle/generate-rsa.ts";

/** The last three arguments of the methods that make a key. */
type NewKey = [algorithm: unknown, extractable: boolean, usages: Iterable<string>];

function ownBuffer(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

function makeKey(format: string, data: unknown, [algorithm, extractable, usages]: NewKey): CryptoKey {
  return importKey(format, data, readAlgorithm(algorithm), extractable, [...usages]);
}

export class SubtleCrypto {
  constructor(token: unknown) {
    requireInternal(token);
  }

  async digest(algorithm: unknown, data: unknown): Promise<ArrayBuffer> {
    return ownBuffer(digestFunction(algorithm)(viewBytes(data)));
  }

  async encrypt(algorithm: unknown, key: unknown, data: unknown): Promise<ArrayBuffer> {
    return ownBuffer(cipher("encrypt", readAlgorithm(algorithm), key, viewBytes(data)));
  }

  async decrypt(algorithm: unknown, key: unknown, data: unknown): Promise<ArrayBuffer> {
    return ownBuffer(cipher("decrypt", readAlgorithm(algorithm), key, viewBytes(data)));
  }

  async sign(algorithm: unknown, key: unknown, data: unknown): Promise<ArrayBuffer> {
    return ownBuffer(sign(readAlgorithm(algorithm), key, viewBytes(data)));
  }

  async verify(algorithm: unknown, key: unknown, signature: unknown, data: unknown): Promise<boolean> {
    return verify(readAlgorithm(algorithm), key, viewBytes(signature, "signature"), viewBytes(data));
  }

  async generateKey(...[algorithm, extractable, usages]: NewKey): Promise<object> {
    return generateKey(readAlgorithm(algorithm), extractable, [...usages]);
  }

  async importKey(format: string, data: unknown, ...newKey: NewKey): Promise<CryptoKey> {
    return makeKey(format, data, newKey);
  }

  async exportKey(format: string, key: unknown): Promise<object> {
    const exported = exportKey(format, key);
    return exported instanceof Uint8Array ? ownBuffer(exported) : exported;
  }

  async deriveBits(algorithm: unknown, key: unknown, length: number | null = null): Promise<ArrayBuffer> {
    return ownBuffer(derive("deriveBits", readAlgorithm(algorithm), key, length));
  }

  async deriveKey(algorithm: unknown, key: unknown, ...newKey: NewKey): Promise<CryptoKey> {
    const wanted = readAlgorithm(newKey[0]);
    const bits = wanted.name === "HKDF" || wanted.name === "PBKDF2" ? null : secretLength(wanted);
    return makeKey("raw", derive("deriveKey", readAlgorithm(algorithm), key, bits), newKey);
  }

  async wrapKey(
    format: string,
    key: unknown,
    wrappingKey: unknown,
    algorithm: unknown,
  ): Promise<ArrayBuffer> {
    const wrapping = readAlgorithm(algorithm);
    const exported = exportKey(format, key);
    let bytes = exported as Uint8Array;
    if (format === "jwk") {
      const json = JSON.stringify(exported);
      // AES-KW takes only multiples of eight bytes.
      bytes = fromUtf8(wrapping.name === "AES-KW" ? json.padEnd(Math.ceil(json.length / 8) * 8) : json);
    }
    return ownBuffer(cipher("wrapKey", wrapping, wrappingKey, bytes));
  }

  async unwrapKey(
    format: string,
    wrapped: unknown,
    key: unknown,
    algorithm: unknown,
    ...newKey: NewKey
  ): Promise<CryptoKey> {
    const bytes = cipher("unwrapKey", readAlgorithm(algorithm), key, viewBytes(wrapped, "wrappedKey"));
    return makeKey(format, format === "jwk" ? JSON.parse(toUtf8(bytes)) : bytes, newKey);
  }
}

webInterface(SubtleCrypto);

export const subtle: SubtleCrypto = new SubtleCrypto(INTERNAL);
