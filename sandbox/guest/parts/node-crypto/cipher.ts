import type { StringDecoder } from "node:string_decoder";
import { NATIVE_BYTES } from "../../../wire/limits.ts";
import type { AesRequest } from "../../../wire/operations.ts";
import { joinBytes } from "../support/bytes.ts";
import { codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { part } from "../support/lazy.ts";
import { asBuffer, inputBytes, outputBytes } from "../support/node-style.ts";
import { keyBytes } from "./key-object.ts";
import { streamOnDemand } from "./streaming.ts";

export const CIPHERS = [128, 192, 256].flatMap((bits) =>
  ["cbc", "ctr", "ecb", "gcm", "ofb"].map((mode) => `aes-${bits}-${mode}`),
);

const BLOCK = 16;
const NOTHING = new Uint8Array();

interface Options {
  authTagLength?: number;
}

/** AES. The runner keeps no state, so what links one `update` to the next is kept here. */
class Cipher {
  readonly #request: AesRequest;
  /** In GCM, all the input, for the tag. In CBC and ECB, what has yet to be processed. */
  #inputs: Uint8Array[] = [];
  /** In the other modes, the output is the input combined with this, which is what zeros encrypt to. */
  #keystream: Uint8Array = NOTHING;
  #offset = 0;
  #decoder: StringDecoder | undefined;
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
      iv: inputBytes(iv ?? NOTHING, "iv").slice(),
      padding: true,
    };
    if (request.key.length * 8 !== Number(bits))
      throw codedError(RangeError, "ERR_CRYPTO_INVALID_KEYLEN", "Invalid key length");
    if (mode === "gcm" ? request.iv.length === 0 : request.iv.length !== (mode === "ecb" ? 0 : BLOCK))
      throw codedError(TypeError, "ERR_CRYPTO_INVALID_IV", "Invalid initialization vector");
    this.#request = request;
    this.#tagBytes = mode === "gcm" ? (options?.authTagLength ?? 16) : 0;
  }

  #requireState(isRight: boolean, operation: string): void {
    if (!isRight)
      throw codedError(Error, "ERR_CRYPTO_INVALID_STATE", `Invalid state for operation ${operation}`);
  }

  get #isBlockMode(): boolean {
    return this.#request.mode === "cbc" || this.#request.mode === "ecb";
  }

  #run(data: Uint8Array, changes?: Partial<AesRequest>): Uint8Array {
    const request = { ...this.#request, additional: NOTHING, tagBytes: BLOCK, ...changes };
    return kernel.native("aes.run", request, data);
  }

  #updateBlocks(input: Uint8Array): Uint8Array {
    const request = this.#request;
    const data = joinBytes([...this.#inputs, input]);
    // The last block of a ciphertext holds the padding, and only `final` knows which block that is.
    const usable = !request.encrypt && request.padding ? Math.max(0, data.length - 1) : data.length;
    const end = usable - (usable % BLOCK);
    this.#inputs = [data.slice(end)];
    if (end === 0) return NOTHING;
    const output = this.#run(data.subarray(0, end), { padding: false });
    if (request.mode === "cbc") request.iv = (request.encrypt ? output : data).slice(end - BLOCK, end);
    return output;
  }

  #updateStream(input: Uint8Array): Uint8Array {
    const [start, end] = [this.#offset, this.#offset + input.length];
    if (end > this.#keystream.length) {
      const length = Math.max(end, Math.min(start * 2, NATIVE_BYTES.data));
      this.#keystream = this.#run(new Uint8Array(length), { encrypt: true }).subarray(0, length);
    }
    const keystream = this.#keystream;
    this.#offset = end;
    if (this.#tagBytes > 0) this.#inputs.push(input.slice());
    return input.map((byte, index) => byte ^ (keystream[start + index] as number));
  }

  /** A character, or a group of base64, may be split between two calls. */
  #output(bytes: Uint8Array, encoding: string | undefined): Buffer | string {
    if (!encoding || encoding === "buffer") return asBuffer(bytes);
    const isUrl = encoding === "base64url";
    this.#decoder ??= new (part("string-decoder").stringDecoder.StringDecoder)(
      isUrl ? "base64" : (encoding as BufferEncoding),
    );
    const text = this.#decoder.write(asBuffer(bytes)) + (this.#finished ? this.#decoder.end() : "");
    return isUrl ? text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "") : text;
  }

  update(data: unknown, inputEncoding?: string, outputEncoding?: string): Buffer | string {
    this.#requireState(!this.#finished, "update");
    const input = inputBytes(data, "data", inputEncoding);
    return this.#output(
      this.#isBlockMode ? this.#updateBlocks(input) : this.#updateStream(input),
      outputEncoding,
    );
  }

  final(encoding?: string): Buffer | string {
    const { encrypt, mode } = this.#request;
    this.#requireState(!this.#finished && (encrypt || mode !== "gcm" || this.#tag !== undefined), "final");
    this.#finished = true;
    if (mode === "gcm") {
      const data = joinBytes(this.#tag ? [...this.#inputs, this.#tag] : this.#inputs);
      const tagBytes = this.#tag?.length ?? this.#tagBytes;
      const output = this.#run(data, { additional: joinBytes(this.#additional), tagBytes });
      if (encrypt) this.#tag = output.slice(-tagBytes);
    }
    return this.#output(this.#isBlockMode ? this.#run(joinBytes(this.#inputs)) : NOTHING, encoding);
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
  transform: (chunk, _encoding, done) => done(null, cipher.update(chunk)),
  flush: (done) => done(null, cipher.final()),
}));

export function createCipheriv(algorithm: string, key: unknown, iv: unknown, options?: Options): object {
  return new Cipher(true, algorithm, key, iv, options);
}

export function createDecipheriv(algorithm: string, key: unknown, iv: unknown, options?: Options): object {
  return new Cipher(false, algorithm, key, iv, options);
}
