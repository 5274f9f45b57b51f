import type { Jwk } from "../../../wire/operations.ts";
import { joinBytes, viewBytes } from "../support/bytes.ts";
import { domException } from "../support/lazy.ts";
import { fromBase64, toBase64url } from "../text.ts";
import { type Algorithm, callNative, digestName, traitsOf } from "./algorithms.ts";
import { type CryptoKey, createKey, type Material, recordOf } from "./crypto-key.ts";

const UNCOMPRESSED_POINT = 4;

function badData(message: string): Error {
  return domException(message, "DataError");
}

function badFormat(format: string, { name }: Algorithm): Error {
  return domException(`This ${name} key has no ${format} format`, "NotSupportedError");
}

/** The `algorithm` of a key, once its material is seen to suit it. */
export function describeKey(algorithm: Algorithm, material: Material): Algorithm {
  const { name } = algorithm;
  if (material instanceof Uint8Array) {
    const length = material.length * 8;
    if (name === "HKDF" || name === "PBKDF2") return { name };
    if (name === "HMAC" ? length === 0 : ![128, 192, 256].includes(length))
      throw badData("Invalid key length");
    return name === "HMAC" ? { name, length, hash: { name: digestName(algorithm.hash) } } : { name, length };
  }
  const { kty } = traitsOf(algorithm);
  if (material.kty !== kty) throw badData("Invalid key type");
  if (kty === "RSA") {
    const modulus = fromBase64(material.n as string);
    const modulusLength = modulus.length * 8 - (Math.clz32(modulus[0] as number) - 24);
    const publicExponent = fromBase64(material.e as string);
    return { name, modulusLength, publicExponent, hash: { name: digestName(algorithm.hash) } };
  }
  if (material.crv !== (kty === "EC" ? algorithm.namedCurve : name)) throw badData("Named curve mismatch");
  return kty === "EC" ? { name, namedCurve: material.crv } : { name };
}

function readRaw(bytes: Uint8Array, algorithm: Algorithm): Material {
  const { kty } = traitsOf(algorithm);
  if (kty === "oct") return bytes.slice();
  if (kty === "RSA") throw badFormat("raw", algorithm);
  if (kty === "OKP")
    return callNative("DataError", "key.fromJwk", { kty, crv: algorithm.name, x: toBase64url(bytes) });
  return callNative("DataError", "key.fromPoint", algorithm.namedCurve as string, bytes);
}

function readJwk(
  jwk: Record<string, unknown>,
  algorithm: Algorithm,
  extractable: boolean,
  usages: string[],
): Material {
  const { kty } = traitsOf(algorithm);
  if (jwk?.kty !== kty) throw badData('Invalid JWK "kty" Parameter');
  if (jwk.ext === false && extractable) throw badData('JWK "ext" Parameter and extractable mismatch');
  const operations = jwk.key_ops;
  if (Array.isArray(operations) && !usages.every((usage) => operations.includes(usage)))
    throw badData("Key operations and usage mismatch");
  if (kty !== "oct") return callNative("DataError", "key.fromJwk", { ...jwk });
  if (typeof jwk.k !== "string") throw badData("Invalid keyData");
  return fromBase64(jwk.k);
}

export function importKey(
  format: string,
  data: unknown,
  algorithm: Algorithm,
  extractable: boolean,
  usages: string[],
): CryptoKey {
  let material: Material;
  if (format === "jwk") material = readJwk(data as Jwk, algorithm, extractable, usages);
  else if (format === "raw") material = readRaw(viewBytes(data, "keyData"), algorithm);
  else if (traitsOf(algorithm).kty !== "oct" && (format === "spki" || format === "pkcs8"))
    material = callNative("DataError", "key.fromDer", format, viewBytes(data, "keyData"));
  else throw badFormat(format, algorithm);
  return createKey(describeKey(algorithm, material), material, extractable, usages);
}

/** The `alg` member of a JWK, for the algorithms that have one. */
function jwkAlgorithm({ name, hash, length }: Algorithm): string | undefined {
  if (name.startsWith("AES-")) return `A${length}${name.slice(4)}`;
  if (!hash) return name === "Ed25519" ? name : undefined;
  const bits = digestName(hash).slice(4);
  if (name === "RSA-OAEP") return bits === "1" ? name : `${name}-${bits}`;
  return `${name === "HMAC" ? "HS" : name === "RSA-PSS" ? "PS" : "RS"}${bits}`;
}

export function exportKey(format: string, key: unknown): Uint8Array | object {
  const { type, algorithm, extractable, usages, material } = recordOf(key);
  if (!extractable) throw domException("key is not extractable", "InvalidAccessError");
  if (format === "jwk") {
    const alg = jwkAlgorithm(algorithm);
    const numbers = material instanceof Uint8Array ? { kty: "oct", k: toBase64url(material) } : material;
    return { key_ops: [...usages], ext: true, ...(alg && { alg }), ...numbers };
  }
  if (material instanceof Uint8Array) {
    if (format === "raw") return material;
  } else if (format === (type === "public" ? "spki" : "pkcs8")) {
    return callNative("OperationError", "key.toDer", material);
  } else if (format === "raw" && type === "public" && material.x) {
    const x = fromBase64(material.x);
    return material.y ? joinBytes([Uint8Array.of(UNCOMPRESSED_POINT), x, fromBase64(material.y)]) : x;
  }
  throw badFormat(format, algorithm);
}
