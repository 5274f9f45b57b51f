import type { SignatureRequest } from "../../../wire/operations.ts";
import { joinBytes } from "../support/bytes.ts";
import { codedError, notSupported, requireFunction } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { part } from "../support/lazy.ts";
import { asBuffer, inputBytes, outputBytes, withCallback } from "../support/node-style.ts";
import {
  CURVES,
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  jwkOf,
  type KeyInput,
  type KeyObject,
  keyInput,
} from "./key-object.ts";
import { randomBytes } from "./random.ts";
import { streamOnDemand } from "./streaming.ts";

export const constants = {
  RSA_PKCS1_PADDING: 1,
  RSA_NO_PADDING: 3,
  RSA_PKCS1_OAEP_PADDING: 4,
  RSA_PKCS1_PSS_PADDING: 6,
  RSA_PSS_SALTLEN_DIGEST: -1,
  RSA_PSS_SALTLEN_MAX_SIGN: -2,
  RSA_PSS_SALTLEN_AUTO: -2,
};

interface PairOptions {
  modulusLength?: number;
  publicExponent?: number;
  namedCurve?: string;
  publicKeyEncoding?: KeyInput;
  privateKeyEncoding?: KeyInput;
}

type Pair = Record<"publicKey" | "privateKey", unknown>;

function generateJwk(
  type: string,
  { modulusLength, publicExponent = 65_537, namedCurve }: PairOptions,
): unknown {
  if (type === "rsa") {
    const exponent = Uint8Array.of(publicExponent >> 16, publicExponent >> 8, publicExponent);
    return part("subtle").generateRsa({ name: "RSA", modulusLength, publicExponent: exponent });
  }
  const curve =
    type === "ec"
      ? Object.keys(CURVES).find((name) => name === namedCurve || CURVES[name] === namedCurve)
      : { ed25519: "Ed25519", x25519: "X25519" }[type];
  if (!curve) throw notSupported(type === "ec" ? `The curve ${namedCurve}` : `A ${type} key`);
  return kernel.native("key.generate", curve);
}

export function generateKeyPairSync(type: string, options: PairOptions = {}): Pair {
  const privateKey = createPrivateKey({ key: generateJwk(type, options), format: "jwk" });
  const encoded = (key: KeyObject, encoding?: KeyInput): unknown => (encoding ? key.export(encoding) : key);
  return {
    publicKey: encoded(createPublicKey(privateKey), options.publicKeyEncoding),
    privateKey: encoded(privateKey, options.privateKeyEncoding),
  };
}

/** Its callback takes both keys, and its promisified form gives them by name. */
export const generateKeyPair = Object.assign(
  (...args: unknown[]): void => {
    const callback = args.pop() as (error: unknown, ...keys: unknown[]) => void;
    requireFunction(callback, "callback");
    withCallback(generateKeyPairSync)(...args, (error: unknown, pair?: Pair) =>
      callback(error, pair?.publicKey, pair?.privateKey),
    );
  },
  {
    [Symbol.for("nodejs.util.promisify.custom")]: async (type: string, options?: PairOptions) =>
      generateKeyPairSync(type, options),
  },
);

export function generateKeySync(type: string, { length }: { length: number }): KeyObject {
  if (type === "aes" ? ![128, 192, 256].includes(length) : type !== "hmac" || !(length >= 8))
    throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", `There is no ${type} key of ${length} bits.`);
  return createSecretKey(randomBytes(length >> 3));
}

function hashName(algorithm: string): string {
  return algorithm
    .toLowerCase()
    .replace(/^(rsa-|ecdsa-with-)|withrsaencryption$/g, "")
    .replace(/^sha-/, "sha");
}

function signatureOptions(
  algorithm: string | null | undefined,
  given: unknown,
  key: KeyObject,
): SignatureRequest {
  const {
    padding = constants.RSA_PKCS1_PADDING,
    saltLength = constants.RSA_PSS_SALTLEN_AUTO,
    dsaEncoding,
  } = keyInput(given);
  const jwk = jwkOf(key);
  const isPss = jwk.kty === "RSA" && padding === constants.RSA_PKCS1_PSS_PADDING;
  if (jwk.kty === "RSA" && !isPss && padding !== constants.RSA_PKCS1_PADDING)
    throw notSupported(`Signing with the padding ${padding}`);
  return {
    key: jwk,
    hash: algorithm ? hashName(algorithm) : undefined,
    saltLength: isPss ? (saltLength as number) : undefined,
    der: dsaEncoding !== "ieee-p1363",
  };
}

function signSync(algorithm: string | null | undefined, data: unknown, key: unknown): Buffer {
  const options = signatureOptions(algorithm, key, createPrivateKey(key));
  return asBuffer(kernel.native("signature.create", options, inputBytes(data, "data")));
}

function verifySync(
  algorithm: string | null | undefined,
  data: unknown,
  key: unknown,
  signature: unknown,
): boolean {
  const options = signatureOptions(algorithm, key, createPublicKey(key));
  return kernel.native(
    "signature.verify",
    options,
    inputBytes(data, "data"),
    inputBytes(signature, "signature"),
  );
}

function maybeWithCallback(work: (...args: never[]) => unknown): (...args: unknown[]) => unknown {
  return (...args) =>
    typeof args.at(-1) === "function" ? withCallback(work)(...args) : work(...(args as never[]));
}

export const sign = maybeWithCallback(signSync);
export const verify = maybeWithCallback(verifySync);

/** The runner keeps no state, so the data is gathered here. */
class Gatherer {
  protected readonly algorithm: string;
  readonly #chunks: Uint8Array[] = [];

  constructor(algorithm: string) {
    if (!part("hashes").findHash(hashName(algorithm)))
      throw codedError(TypeError, "ERR_CRYPTO_INVALID_DIGEST", "Invalid digest");
    this.algorithm = algorithm;
  }

  update(data: unknown, encoding?: string): this {
    this.#chunks.push(inputBytes(data, "data", encoding).slice());
    return this;
  }

  protected get data(): Uint8Array {
    return joinBytes(this.#chunks);
  }
}

streamOnDemand(Gatherer.prototype, (gatherer) => ({
  transform(chunk, _encoding, done) {
    gatherer.update(chunk);
    done();
  },
}));

export class Sign extends Gatherer {
  sign(key: unknown, encoding?: string): Buffer | string {
    return outputBytes(signSync(this.algorithm, this.data, key), encoding);
  }
}

export class Verify extends Gatherer {
  verify(key: unknown, signature: unknown, encoding?: string): boolean {
    return verifySync(this.algorithm, this.data, key, inputBytes(signature, "signature", encoding));
  }
}

function runOaep(given: unknown, key: KeyObject, data: unknown): Buffer {
  const {
    padding = constants.RSA_PKCS1_OAEP_PADDING,
    oaepHash = "sha1",
    oaepLabel = "",
    encoding,
  } = keyInput(given);
  if (padding !== constants.RSA_PKCS1_OAEP_PADDING)
    throw notSupported("RSA encryption with another padding than OAEP");
  const options = {
    key: jwkOf(key),
    hash: hashName(oaepHash as string),
    label: inputBytes(oaepLabel, "oaepLabel", encoding),
  };
  return asBuffer(kernel.native("rsa.oaep", options, inputBytes(data, "buffer", encoding)));
}

export const publicEncrypt = (key: unknown, data: unknown): Buffer =>
  runOaep(key, createPublicKey(key), data);
export const privateDecrypt = (key: unknown, data: unknown): Buffer =>
  runOaep(key, createPrivateKey(key), data);

export function diffieHellman({ privateKey, publicKey }: Record<keyof Pair, KeyObject>): Buffer {
  return asBuffer(kernel.native("key.agree", jwkOf(privateKey), jwkOf(publicKey)));
}
