import { joinBytes } from "../support/bytes.ts";
import { codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { inputBytes, outputBytes } from "../support/node-style.ts";
import { keyBytes } from "./key-object.ts";
import { streamOnDemand } from "./streaming.ts";

export const CIPHERS = [128, 192, 256].flatMap((bits) => [`aes-${bits}-cbc`, `aes-${bits}-gcm`]);

interface Options {
  authTagLength?: number;
}

/** AES in the modes that must end with `final`. The runner keeps no state, so `final` returns all the output. */
class Cipher {
  readonly #request: { mode: string; encrypt: boolean; key: Uint8Array; iv: Uint8Array; padding: boolean };
  readonly #inputs: Uint8Array[] = [];
  readonly #additional: Uint8Array[] = [];
  readonly #tagBytes: number;
  #tag: Uint8Array | undefined;
  #finished = false;

  constructor(encrypt: boolean, algorithm: string, key: unknown, iv: unknown, options?: Options) {
    const name = algorithm.toLowerCase().replace(/^aes(\d+)$/, "aes-$1-cbc");
    if (!CIPHERS.includes(name)) throw notSupported(`The cipher ${algorithm}`);
    const [, bits, mode = ""] = name.split("-");
    const request = {
      mode,
      encrypt,
      key: keyBytes(key).slice(),
      iv: inputBytes(iv, "iv").slice(),
      padding: true,
    };
    if (request.key.length * 8 !== Number(bits))
      throw codedError(RangeError, "ERR_CRYPTO_INVALID_KEYLEN", "Invalid key length");
    if (mode === "cbc" ? request.iv.length !== 16 : request.iv.length === 0)
      throw codedError(TypeError, "ERR_CRYPTO_INVALID_IV", "Invalid initialization vector");
    this.#request = request;
    this.#tagBytes = mode === "gcm" ? (options?.authTagLength ?? 16) : 0;
  }

  #requireState(isRight: boolean, operation: string): void {
    if (!isRight)
      throw codedError(Error, "ERR_CRYPTO_INVALID_STATE", `Invalid state for operation ${operation}`);
  }

  update(data: unknown, inputEncoding?: string, outputEncoding?: string): Buffer | string {
    this.#requireState(!this.#finished, "update");
    this.#inputs.push(inputBytes(data, "data", inputEncoding).slice());
    return outputBytes(new Uint8Array(), outputEncoding);
  }

  final(encoding?: string): Buffer | string {
    const { encrypt, mode } = this.#request;
    this.#requireState(!this.#finished && (encrypt || mode !== "gcm" || this.#tag !== undefined), "final");
    this.#finished = true;
    const data = joinBytes(this.#tag ? [...this.#inputs, this.#tag] : this.#inputs);
    const tagBytes = this.#tag?.length ?? this.#tagBytes;
    const request = { ...this.#request, additional: joinBytes(this.#additional), tagBytes };
    const output = kernel.native("aes.run", request, data) as Uint8Array;
    const end = output.length - (encrypt ? tagBytes : 0);
    this.#tag = output.slice(end);
    return outputBytes(output.subarray(0, end), encoding);
  }

  setAutoPadding(padding = true): this {
    this.#request.padding = !!padding;
    return this;
  }

  setAAD(data: unknown, options?: { encoding?: string }): this {
    this.#requireState(this.#tagBytes > 0 && !this.#finished, "setAAD");
    this.#additional.push(inputBytes(data, "buffer", options?.encoding).slice());
    return this;
  }

  setAuthTag(tag: unknown, encoding?: string): this {
    this.#requireState(this.#tagBytes > 0 && !this.#finished && !this.#request.encrypt, "setAuthTag");
    this.#tag = inputBytes(tag, "buffer", encoding).slice();
    return this;
  }

  getAuthTag(): Buffer | string {
    this.#requireState(this.#tagBytes > 0 && this.#finished && this.#request.encrypt, "getAuthTag");
    return outputBytes(this.#tag as Uint8Array);
  }
}

streamOnDemand(Cipher.prototype, (cipher) => ({
  transform(chunk, _encoding, done) {
    cipher.update(chunk);
    done();
  },
  flush: (done) => done(null, cipher.final()),
}));

export function createCipheriv(algorithm: string, key: unknown, iv: unknown, options?: Options): object {
  return new Cipher(true, algorithm, key, iv, options);
}

export function createDecipheriv(algorithm: string, key: unknown, iv: unknown, options?: Options): object {
  return new Cipher(false, algorithm, key, iv, options);
}
