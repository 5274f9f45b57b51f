import { Buffer } from "node:buffer";
import { codedError, notSupported } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { part } from "../support/lazy.ts";
import { asBuffer } from "../support/node-style.ts";
import { Der, type Element, members, readElement, writeElement } from "./der.ts";

/** A key as SPKI if it is public, and as PKCS #8 if it is private. */
export interface KeyDer {
  isPrivate: boolean;
  der: Buffer;
}

const fromHex = (hex: string): Buffer => Buffer.from(hex, "hex");
const oidOf = (algorithm: Element | undefined): string =>
  members(algorithm)[0]?.content.toString("hex") ?? "";
const RSA = fromHex("300d06092a864886f70d0101010500");
const EC = fromHex("06072a8648ce3d0201");
const VERSION_0 = fromHex("020100");

/** Node's names for the kinds of key, by object identifier. */
const KEY_TYPES: Record<string, string> = {
  "2a864886f70d010101": "rsa",
  "2a864886f70d01010a": "rsa-pss",
  "2a8648ce380401": "dsa",
  "2a864886f70d010301": "dh",
  "2a8648ce3d0201": "ec",
  "2b6570": "ed25519",
  "2b6571": "ed448",
  "2b656e": "x25519",
  "2b656f": "x448",
};

/** PEM's labels, by Node's name for the container and whether the key is private. */
const LABELS: Record<string, string> = {
  "spki false": "PUBLIC KEY",
  "pkcs1 false": "RSA PUBLIC KEY",
  "certificate false": "CERTIFICATE",
  "pkcs8 true": "PRIVATE KEY",
  "pkcs1 true": "RSA PRIVATE KEY",
  "sec1 true": "EC PRIVATE KEY",
  "encrypted true": "ENCRYPTED PRIVATE KEY",
  "dsa true": "DSA PRIVATE KEY",
};

const PBES2 = "2a864886f70d01050d";
const PBKDF2 = "2a864886f70d01050c";
const HMACS: Record<string, string> = {
  "2a864886f70d0207": "sha1",
  "2a864886f70d0209": "sha256",
  "2a864886f70d020b": "sha512",
};
const AES_CBC_BYTES: Record<string, number> = {
  "608648016503040102": 16,
  "608648016503040116": 24,
  "60864801650304012a": 32,
};

function unreadable(cause?: unknown): Error {
  return Object.assign(
    codedError(Error, "ERR_OSSL_UNSUPPORTED", "error:1E08010C:DECODER routines::unsupported"),
    { cause },
  );
}

export function keyTypeOf({ isPrivate, der }: KeyDer): string | undefined {
  return KEY_TYPES[oidOf(members(readElement(der))[isPrivate ? 1 : 0])];
}

function decrypt([scheme, data]: Element[], passphrase: Uint8Array | undefined): Buffer {
  if (!passphrase)
    throw codedError(TypeError, "ERR_MISSING_PASSPHRASE", "Passphrase required for encrypted key");
  const [derivation, cipher] = oidOf(scheme) === PBES2 ? members(members(scheme)[1]) : [];
  const [salt, rounds, ...rest] =
    derivation && oidOf(derivation) === PBKDF2 ? members(members(derivation)[1]) : [];
  const hmac = rest.find(({ tag }) => tag === Der.SEQUENCE);
  const hash = part("hashes").findHash(hmac ? (HMACS[oidOf(hmac)] ?? "") : "sha1");
  const dkLen = cipher && AES_CBC_BYTES[oidOf(cipher)];
  if (!salt || !rounds || !hash || !dkLen)
    throw notSupported("A key that is not encrypted with PBKDF2 and AES-CBC");
  const c = rounds.content.readUIntBE(0, rounds.content.length);
  const key = part("hashes").pbkdf2(hash, passphrase, salt.content, { c, dkLen });
  // A damaged key may lack either, which the runner refuses.
  const [iv, encrypted] = [members(cipher)[1]?.content, data?.content] as [Buffer, Buffer];
  const request = { mode: "cbc", encrypt: false, key, iv, padding: true };
  return asBuffer(kernel.native("aes.run", request, encrypted));
}

function pkcs8(algorithm: Uint8Array, key: Buffer): KeyDer {
  return {
    isPrivate: true,
    der: writeElement(Der.SEQUENCE, VERSION_0, algorithm, writeElement(Der.OCTETS, key)),
  };
}

function unwrap(container: string, bytes: Buffer, passphrase: Uint8Array | undefined): KeyDer {
  const { whole: der } = readElement(bytes);
  const parts = members(readElement(der));
  switch (container) {
    case "certificate": {
      const fields = members(parts[0]);
      return unwrap(
        "spki",
        (fields[fields[0]?.tag === Der.FIRST_OPTION ? 6 : 5] as Element).whole,
        undefined,
      );
    }
    case "pkcs1":
      if (parts.length > 2) return pkcs8(RSA, der);
      return {
        isPrivate: false,
        der: writeElement(Der.SEQUENCE, RSA, writeElement(Der.BITS, Uint8Array.of(0), der)),
      };
    case "sec1": {
      const curve = parts.find(({ tag }) => tag === Der.FIRST_OPTION) as Element;
      return pkcs8(writeElement(Der.SEQUENCE, EC, curve.content), der);
    }
    case "dsa":
      return pkcs8(fromHex("300906072a8648ce380401"), der);
    default: {
      const isPrivate = container !== "spki";
      if (isPrivate && parts[0]?.tag === Der.SEQUENCE)
        return unwrap("pkcs8", decrypt(parts, passphrase), undefined);
      if (!oidOf(parts[isPrivate ? 1 : 0])) throw unreadable();
      return { isPrivate, der };
    }
  }
}

/** The PEM blocks that may hold a key, in the order in which Node tries them: public kinds by rank, then private ones. */
function pemBlocks(text: string): { name: string; isPrivate: boolean; body: string }[] {
  const kinds = Object.keys(LABELS);
  return [...text.matchAll(/-----BEGIN ((?:X509 )?([A-Z ]+))-----([\s\S]*?)-----END \1-----/g)]
    .flatMap(([, , label, body = ""]) => {
      const rank = kinds.findIndex((kind) => LABELS[kind] === label);
      const [name, isPrivate] = kinds[rank]?.split(" ") ?? [];
      return name ? { name, body, isPrivate: isPrivate === "true", rank } : [];
    })
    .sort((a, b) => (a.isPrivate && b.isPrivate ? 0 : a.rank - b.rank));
}

/**
 * Reads PEM, or with a `container`, DER. It must read every public key that Node does, since libraries take what
 * cannot be read for a shared secret.
 */
export function readKey(
  bytes: Buffer,
  container: string | undefined,
  wantsPrivate: boolean,
  passphrase?: Uint8Array,
): KeyDer {
  const blocks = container
    ? [{ name: container, body: bytes.toString("base64") }]
    : pemBlocks(bytes.toString("latin1")).filter(({ isPrivate }) => isPrivate || !wantsPrivate);
  let cause: unknown;
  for (const { name, body } of blocks) {
    if (body.includes("Proc-Type:")) throw notSupported("A key in OpenSSL's old encrypted format");
    try {
      const key = unwrap(name, Buffer.from(body, "base64"), passphrase);
      if (key.isPrivate || !wantsPrivate) return key;
    } catch (error) {
      const { code = "ERR_OUT_OF_RANGE" } = error as { code?: string };
      if (code !== "ERR_OUT_OF_RANGE" && code !== "ERR_OSSL_UNSUPPORTED") throw error;
      cause = error;
    }
  }
  throw unreadable(cause);
}

function wrap(key: KeyDer, container: string): Buffer {
  const parts = members(readElement(key.der));
  if (container === "spki" || container === "pkcs8") return key.der;
  if (keyTypeOf(key) !== (container === "sec1" ? "ec" : "rsa"))
    throw codedError(
      Error,
      "ERR_CRYPTO_INCOMPATIBLE_KEY_OPTIONS",
      `The selected key encoding ${container} does not fit this key.`,
    );
  if (!key.isPrivate) return (parts[1] as Element).content.subarray(1);
  const inner = (parts[2] as Element).content;
  if (container === "pkcs1") return inner;
  // SEC 1 names the curve inside the key, and PKCS #8 outside it.
  const fields = members(readElement(inner)).flatMap(({ tag, whole }) =>
    tag === Der.FIRST_OPTION ? [] : [whole],
  );
  fields.splice(2, 0, writeElement(Der.FIRST_OPTION, (members(parts[1])[1] as Element).whole));
  return writeElement(Der.SEQUENCE, ...fields);
}

export function writeKey(key: KeyDer, container: unknown, format: unknown): Buffer | string {
  const label = LABELS[`${container} ${key.isPrivate}`];
  if (
    !label ||
    !["spki", "pkcs8", "pkcs1", "sec1"].includes(container as string) ||
    (format !== "pem" && format !== "der")
  )
    throw codedError(
      TypeError,
      "ERR_INVALID_ARG_VALUE",
      `A key cannot be exported as ${container} in the format ${format}.`,
    );
  const der = wrap(key, container as string);
  if (format === "der") return Buffer.from(der);
  return `-----BEGIN ${label}-----\n${der.toString("base64").replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}
