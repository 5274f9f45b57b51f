import type { AesRequest, Jwk, SignatureRequest } from "../../../wire/operations.ts";
import { joinBytes, sameBytes, viewBytes } from "../support/bytes.ts";
import { domException, part } from "../support/lazy.ts";
import { fromHex } from "../text.ts";
import { type Algorithm, callNative, digestFunction, digestName } from "./algorithms.ts";
import { keyFor, recordOf } from "./crypto-key.ts";
import { toBigInt } from "./generate-rsa.ts";

const BLOCK_BYTES = 16;
const NO_BYTES = new Uint8Array();
/** The initial value that RFC 3394 fixes for wrapping keys. */
const KEY_WRAP_IV = new Uint8Array(8).fill(0xa6);

function failed(message: string): Error {
  return domException(message, "OperationError");
}

function aes(request: AesRequest, data: Uint8Array): Uint8Array {
  return callNative(
    "OperationError",
    "aes.run",
    { additional: NO_BYTES, tagBytes: 0, padding: true, ...request },
    data,
  );
}

/** Only the last `length` bits of the counter count, and they wrap round, which OpenSSL's do not. */
function aesCounter({ counter, length }: Algorithm, key: Uint8Array, data: Uint8Array): Uint8Array {
  const iv = viewBytes(counter, "counter");
  if (iv.length !== BLOCK_BYTES || typeof length !== "number" || !(length >= 1 && length <= 128))
    throw failed("AES-CTR needs a counter of 16 bytes and a length from 1 to 128");
  const period = 1n << BigInt(length);
  if (Math.ceil(data.length / BLOCK_BYTES) > period) throw failed("The data is too long for the counter");
  const start = toBigInt(iv);
  const untilWrap = Number(period - (start % period)) * BLOCK_BYTES;
  const run = (from: Uint8Array, bytes: Uint8Array): Uint8Array =>
    aes({ mode: "ctr", encrypt: true, key, iv: from }, bytes);
  if (data.length <= untilWrap) return run(iv, data);
  const wrapped = fromHex((start - (start % period)).toString(16).padStart(BLOCK_BYTES * 2, "0"));
  return joinBytes([run(iv, data.subarray(0, untilWrap)), run(wrapped, data.subarray(untilWrap))]);
}

export function cipher(
  usage: string,
  algorithm: Algorithm,
  cryptoKey: unknown,
  data: Uint8Array,
): Uint8Array {
  const { material, algorithm: keyAlgorithm } = keyFor(cryptoKey, algorithm, usage);
  const key = material as Uint8Array;
  const encrypt = usage === "encrypt" || usage === "wrapKey";
  switch (algorithm.name) {
    case "AES-CBC":
      return aes({ mode: "cbc", encrypt, key, iv: viewBytes(algorithm.iv, "iv") }, data);
    case "AES-CTR":
      return aesCounter(algorithm, key, data);
    case "AES-GCM": {
      const additional = viewBytes(algorithm.additionalData ?? NO_BYTES, "additionalData");
      const tagBytes = Number(algorithm.tagLength ?? 128) / 8;
      return aes(
        { mode: "gcm", encrypt, key, iv: viewBytes(algorithm.iv, "iv"), additional, tagBytes },
        data,
      );
    }
    case "AES-KW":
      return aes({ mode: "wrap", encrypt, key, iv: KEY_WRAP_IV }, data);
    default: {
      const label = viewBytes(algorithm.label ?? NO_BYTES, "label");
      return callNative(
        "OperationError",
        "rsa.oaep",
        { key: material as Jwk, hash: digestName(keyAlgorithm.hash), label },
        data,
      );
    }
  }
}

function signatureRequest(algorithm: Algorithm, key: unknown): SignatureRequest {
  const { material, algorithm: keyAlgorithm } = recordOf(key);
  const { name, saltLength } = algorithm;
  if (name === "RSA-PSS" && typeof saltLength !== "number")
    throw new TypeError("RSA-PSS needs a saltLength.");
  const hash = name === "Ed25519" ? undefined : digestName(keyAlgorithm.hash ?? algorithm.hash);
  return { key: material as Jwk, hash, saltLength: name === "RSA-PSS" ? (saltLength as number) : undefined };
}

export function sign(algorithm: Algorithm, key: unknown, data: Uint8Array, usage = "sign"): Uint8Array {
  const { material, algorithm: keyAlgorithm } = keyFor(key, algorithm, usage);
  if (material instanceof Uint8Array)
    return part("hashes").hmac(digestFunction(keyAlgorithm.hash), material, data);
  return callNative("OperationError", "signature.create", signatureRequest(algorithm, key), data);
}

export function verify(algorithm: Algorithm, key: unknown, signature: Uint8Array, data: Uint8Array): boolean {
  if (algorithm.name === "HMAC") return sameBytes(sign(algorithm, key, data, "verify"), signature);
  keyFor(key, algorithm, "verify");
  return callNative("OperationError", "signature.verify", signatureRequest(algorithm, key), data, signature);
}

function agree(algorithm: Algorithm, privateKey: Jwk, bits: number | null): Uint8Array {
  const other = recordOf(algorithm.public);
  if (other.type !== "public" || other.algorithm.name !== algorithm.name)
    throw domException(`algorithm.public must be a public ${algorithm.name} key`, "InvalidAccessError");
  const secret = callNative("OperationError", "key.agree", privateKey, other.material as Jwk);
  if (bits === null) return secret;
  if (bits > secret.length * 8) throw failed("derived bit length is too small");
  const kept = secret.slice(0, Math.ceil(bits / 8));
  if (bits % 8 !== 0) kept[kept.length - 1] = (kept.at(-1) as number) & (0xff00 >> (bits % 8));
  return kept;
}

export function derive(usage: string, algorithm: Algorithm, key: unknown, bits: number | null): Uint8Array {
  const { material } = keyFor(key, algorithm, usage);
  if (!(material instanceof Uint8Array)) return agree(algorithm, material, bits);
  if (bits === null || bits % 8 !== 0) throw failed("length must be a multiple of 8");
  if (bits === 0) return NO_BYTES;
  const inputs = [digestFunction(algorithm.hash), material, viewBytes(algorithm.salt, "salt")] as const;
  if (algorithm.name === "HKDF")
    return part("hashes").hkdf(...inputs, viewBytes(algorithm.info, "info"), bits / 8);
  if (!(Number(algorithm.iterations) >= 1)) throw failed("iterations cannot be zero");
  return part("hashes").pbkdf2(...inputs, { c: Number(algorithm.iterations), dkLen: bits / 8 });
}
