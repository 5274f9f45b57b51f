import type { Jwk } from "../../../wire/operations.ts";
import { viewBytes } from "../support/bytes.ts";
import { domException } from "../support/lazy.ts";
import { fromHex, toBase64url, toHex } from "../text.ts";
import { fillRandom } from "../web-crypto.ts";
import { type Algorithm, callNative } from "./algorithms.ts";

// The search for primes takes an unknown time, so it runs here and asks the runner about one candidate at a time.

export function toBigInt(bytes: Uint8Array): bigint {
  return BigInt(`0x0${toHex(bytes)}`);
}

function toBytes(value: bigint): Uint8Array {
  const hex = value.toString(16);
  return fromHex(hex.length % 2 === 0 ? hex : `0${hex}`);
}

function inverse(value: bigint, modulus: bigint): bigint {
  let [remainder, next, factor, nextFactor] = [value, modulus, 1n, 0n];
  while (next !== 0n) {
    const quotient = remainder / next;
    [remainder, next] = [next, remainder - quotient * next];
    [factor, nextFactor] = [nextFactor, factor - quotient * nextFactor];
  }
  return ((factor % modulus) + modulus) % modulus;
}

function randomPrime(bits: number, exponent: bigint): bigint {
  // With the top two bits set, the product of two has exactly twice as many.
  const fixedBits = (3n << BigInt(bits - 2)) | 1n;
  for (;;) {
    const candidate =
      BigInt.asUintN(bits, toBigInt(fillRandom(new Uint8Array(Math.ceil(bits / 8))))) | fixedBits;
    if (candidate % exponent !== 1n && callNative("OperationError", "key.isPrime", toBytes(candidate)))
      return candidate;
  }
}

export function generateRsa({ modulusLength, publicExponent }: Algorithm): Jwk {
  const bits = Number(modulusLength);
  const e = toBigInt(viewBytes(publicExponent, "publicExponent"));
  if (!(bits >= 512 && bits <= 4096 && bits % 8 === 0) || (e !== 3n && e !== 65537n))
    throw domException("An RSA key must have 512 to 4096 bits and the exponent 3 or 65537", "OperationError");
  const [p, q] = [randomPrime(bits / 2, e), randomPrime(bits / 2, e)];
  const d = inverse(e, (p - 1n) * (q - 1n));
  const numbers = { n: p * q, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q, p) };
  const encoded = Object.entries(numbers).map(([name, value]) => [name, toBase64url(toBytes(value))]);
  return { kty: "RSA", ...Object.fromEntries(encoded) };
}
