import { Buffer } from "node:buffer";
import type { Jwk } from "../../../wire/operations.ts";
import { codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { inputBytes, outputBytes } from "../support/node-style.ts";
import { Der, members, readElement, writeElement } from "./der.ts";
import { CURVES } from "./key-object.ts";

type Output = Buffer | string;

function curveNamed(name: string): string {
  const curve = Object.keys(CURVES).find((key) => CURVES[key] === name);
  if (!curve) throw notSupported(`The curve ${name}`);
  return curve;
}

function pointOf({ x = "", y = "" }: Jwk, encoding?: string, format = "uncompressed"): Output {
  const [left, right] = [Buffer.from(x, "base64url"), Buffer.from(y, "base64url")];
  const parity = (right.at(-1) as number) & 1;
  const first = { uncompressed: 4, compressed: 2 + parity, hybrid: 6 + parity }[format];
  if (!first) throw codedError(TypeError, "ERR_CRYPTO_ECDH_INVALID_FORMAT", `Invalid ECDH format: ${format}`);
  return outputBytes(Buffer.concat([Uint8Array.of(first), left, ...(first < 4 ? [] : [right])]), encoding);
}

function readPoint(curve: string, point: unknown, encoding?: string): Jwk {
  const bytes = inputBytes(point, "key", encoding);
  try {
    return kernel.native("key.fromPoint", curve, bytes);
  } catch {
    throw codedError(
      Error,
      "ERR_CRYPTO_ECDH_INVALID_PUBLIC_KEY",
      "Public key is not valid for specified curve",
    );
  }
}

export class ECDH {
  readonly #curve: string;
  #key: Jwk | undefined;

  constructor(curve: string) {
    this.#curve = curveNamed(curve);
  }

  static convertKey(key: unknown, curve: string, from?: string, to?: string, format?: string): Output {
    return pointOf(readPoint(curveNamed(curve), key, from), to, format);
  }

  get #pair(): Jwk {
    if (this.#key) return this.#key;
    throw codedError(
      Error,
      "ERR_CRYPTO_OPERATION_FAILED",
      "Failed to get the ECDH key. Call generateKeys() first.",
    );
  }

  generateKeys(encoding?: string, format?: string): Output {
    this.#key = kernel.native("key.generate", this.#curve);
    return this.getPublicKey(encoding, format);
  }

  getPublicKey(encoding?: string, format?: string): Output {
    return pointOf(this.#pair, encoding, format);
  }

  /** As in Node, without leading zeros. */
  getPrivateKey(encoding?: string): Output {
    const number = Buffer.from(this.#pair.d as string, "base64url");
    return outputBytes(number.subarray(number.findIndex(Boolean)), encoding);
  }

  /** The runner works out the public key when it reads PKCS #8 that lacks one. Another key on the curve is the model. */
  setPrivateKey(key: unknown, encoding?: string): this {
    const model = kernel.native("key.toDer", kernel.native("key.generate", this.#curve));
    const head = members(readElement(Buffer.from(model))).slice(0, 2);
    const number = writeElement(Der.OCTETS, inputBytes(key, "key", encoding));
    const inner = writeElement(Der.SEQUENCE, writeElement(Der.INTEGER, Uint8Array.of(1)), number);
    const der = writeElement(
      Der.SEQUENCE,
      ...head.map(({ whole }) => whole),
      writeElement(Der.OCTETS, inner),
    );
    try {
      this.#key = kernel.native("key.fromDer", "pkcs8", der);
    } catch {
      throw codedError(
        RangeError,
        "ERR_CRYPTO_INVALID_KEYTYPE",
        "Private key is not valid for specified curve.",
      );
    }
    return this;
  }

  computeSecret(point: unknown, from?: string, to?: string): Output {
    return outputBytes(kernel.native("key.agree", this.#pair, readPoint(this.#curve, point, from)), to);
  }
}
