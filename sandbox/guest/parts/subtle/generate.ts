import { domException } from "../support/lazy.ts";
import { fillRandom } from "../web-crypto.ts";
import { type Algorithm, callNative, digestFunction, traitsOf } from "./algorithms.ts";
import { createKey } from "./crypto-key.ts";
import { generateRsa } from "./generate-rsa.ts";
import { describeKey } from "./key-formats.ts";

const PRIVATE_NUMBERS = ["d", "p", "q", "dp", "dq", "qi"];

/** How many bits a new secret key has. */
export function secretLength({ name, length, hash }: Algorithm): number {
  if (name === "HMAC") return Number(length ?? digestFunction(hash).blockLen * 8);
  if (!name.startsWith("AES-")) throw domException(`A ${name} key can only be imported`, "NotSupportedError");
  if (length === 128 || length === 192 || length === 256) return length;
  throw domException("AES key length must be 128, 192, or 256 bits", "OperationError");
}

export function generateKey(algorithm: Algorithm, extractable: boolean, usages: string[]): object {
  const { kty, publicUsages } = traitsOf(algorithm);
  if (!publicUsages) {
    const secret = fillRandom(new Uint8Array(Math.ceil(secretLength(algorithm) / 8)));
    return createKey(describeKey(algorithm, secret), secret, extractable, usages);
  }
  const curve = kty === "EC" ? (algorithm.namedCurve as string) : algorithm.name;
  const numbers =
    kty === "RSA" ? generateRsa(algorithm) : callNative("OperationError", "key.generate", curve);
  const publicNumbers = Object.fromEntries(
    Object.entries(numbers).filter(([name]) => !PRIVATE_NUMBERS.includes(name)),
  );
  const described = describeKey(algorithm, numbers);
  const isPublic = (usage: string): boolean => publicUsages.includes(usage);
  return {
    publicKey: createKey(described, publicNumbers, true, usages.filter(isPublic)),
    privateKey: createKey(
      described,
      numbers,
      extractable,
      usages.filter((usage) => !isPublic(usage)),
    ),
  };
}
