import type { CipherGCM, CipherGCMTypes, DecipherGCM } from "node:crypto";
import { NATIVE_BYTES } from "../../wire/limits.ts";
import { bytes, nodeCrypto, oneOf, record } from "./arguments.ts";

const TAG_LENGTHS = [4, 8, 12, 13, 14, 15, 16];

/** Encrypts or decrypts in one go. With GCM, the tag follows the ciphertext. */
export function runAes(options: unknown, input: unknown): Uint8Array {
  const request = record(options);
  const mode = oneOf(request.mode, "mode", ["cbc", "ctr", "ecb", "gcm", "ofb", "wrap"]);
  const key = bytes(request.key, "key", 32);
  const bits = oneOf(key.length * 8, "key length", [128, 192, 256]);
  const iv = bytes(request.iv, "initialisation vector", NATIVE_BYTES.parameter);
  // Wrapping makes six passes, a block at a time, and is meant for keys.
  const maxLength = mode === "wrap" ? 2 * NATIVE_BYTES.encodedKey : NATIVE_BYTES.data;
  // What was encrypted at the limit has grown by its padding or tag.
  const data = bytes(input, "data", request.encrypt ? maxLength : maxLength + 16);
  const name = (mode === "wrap" ? `id-aes${bits}-wrap` : `aes-${bits}-${mode}`) as CipherGCMTypes;
  const create = request.encrypt ? nodeCrypto().createCipheriv : nodeCrypto().createDecipheriv;

  if (mode !== "gcm") {
    if (mode === "wrap" && data.length < 16)
      throw new RangeError("A wrapped key must have at least 16 bytes.");
    const cipher = create(name, key, iv);
    if (mode === "cbc" || mode === "ecb") cipher.setAutoPadding(request.padding === true);
    return Buffer.concat([cipher.update(data), cipher.final()]);
  }

  const authTagLength = oneOf(request.tagBytes, "tag length in bytes", TAG_LENGTHS);
  const cipher = create(name, key, iv, { authTagLength });
  cipher.setAAD(bytes(request.additional, "additional data", NATIVE_BYTES.additionalData));
  if (request.encrypt)
    return Buffer.concat([cipher.update(data), cipher.final(), (cipher as CipherGCM).getAuthTag()]);
  (cipher as DecipherGCM).setAuthTag(data.subarray(-authTagLength));
  return Buffer.concat([cipher.update(data.subarray(0, -authTagLength)), cipher.final()]);
}
