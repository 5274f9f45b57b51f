import type { JsonWebKey, KeyObject } from "node:crypto";
import { NATIVE_BYTES } from "../../wire/limits.ts";
import type { Jwk } from "../../wire/operations.ts";
import { bytes, nodeCrypto, oneOf, record } from "./arguments.ts";

/** The curves of ECDSA and ECDH, and OpenSSL's names for them. */
const EC_CURVES: Readonly<Record<string, string>> = {
  "P-256": "prime256v1",
  "P-384": "secp384r1",
  "P-521": "secp521r1",
  secp256k1: "secp256k1",
};
const OKP_CURVES = ["Ed25519", "X25519"];
const SHORTEST_COORDINATE = 32;

const KEY_TYPES = {
  RSA: { curves: undefined, public: ["n", "e"], private: ["d", "p", "q", "dp", "dq", "qi"] },
  EC: { curves: Object.keys(EC_CURVES), public: ["x", "y"], private: ["d"] },
  OKP: { curves: OKP_CURVES, public: ["x"], private: ["d"] },
};

/**
 * The encoded algorithm identifiers of RSA, the four curves, Ed25519 and X25519. Merely parsing another kind of
 * key, such as DSA with a huge modulus, can take OpenSSL minutes.
 */
const ALGORITHM_IDENTIFIERS = [
  "300d06092a864886f70d0101010500",
  "301306072a8648ce3d020106082a8648ce3d030107",
  "301006072a8648ce3d020106052b81040022",
  "301006072a8648ce3d020106052b81040023",
  "301006072a8648ce3d020106052b8104000a",
  "300506032b6570",
  "300506032b656e",
];

/** The start of an SPKI or PKCS #8 structure in hex: a sequence, a version for the latter, and the algorithm. */
const DER_START = new RegExp(`^30(?:[0-7].|81..|82....)(?:02010[01])?(?:${ALGORITHM_IDENTIFIERS.join("|")})`);

function keyNumber(value: unknown, name: string, maxBytes: number): string {
  if (typeof value !== "string" || value.length > 2 * maxBytes)
    throw new TypeError(`The key's "${name}" is missing or too long.`);
  const decoded = Buffer.from(value, "base64url");
  // Some encoders put a zero in front, as a sign.
  const number = decoded.length > maxBytes && decoded[0] === 0 ? decoded.subarray(1) : decoded;
  if (number.every((byte) => byte === 0)) throw new RangeError(`The key's "${name}" is zero.`);
  bytes(number, `key's "${name}"`, maxBytes);
  return number.toString("base64url");
}

/** A key from a guest's JWK, of which only the known members, each within its size, reach OpenSSL. */
export function loadKey(value: unknown): KeyObject {
  const jwk = record(value);
  const kty = oneOf(jwk.kty, "key type", ["RSA", "EC", "OKP"] as const);
  const type = KEY_TYPES[kty];
  const isPrivate = jwk.d !== undefined;
  const key: JsonWebKey = { kty, ...(type.curves && { crv: oneOf(jwk.crv, "curve", type.curves) }) };
  for (const name of isPrivate ? [...type.public, ...type.private] : type.public)
    key[name] = keyNumber(jwk[name], name, kty !== "RSA" ? 66 : name === "e" ? 8 : NATIVE_BYTES.keyNumber);
  const { createPrivateKey, createPublicKey } = nodeCrypto();
  return (isPrivate ? createPrivateKey : createPublicKey)({ key, format: "jwk" });
}

function toDerOf(key: KeyObject): Buffer {
  return key.export({ format: "der", type: key.type === "private" ? "pkcs8" : "spki" });
}

/** Node 20 and 22 abort as they make a JWK of a scalar that is too long for its curve, or of the point at infinity. */
function checkEcKey(key: KeyObject): void {
  // This throws for such a scalar.
  const der = toDerOf(key);
  const spki = key.type === "private" ? toDerOf(nodeCrypto().createPublicKey(key)) : der;
  if (spki.length < SHORTEST_COORDINATE) throw new RangeError("The key's point is at infinity.");
}

function toJwk(key: KeyObject): Jwk {
  try {
    if (key.asymmetricKeyType === "ec") checkEcKey(key);
    return { ...key.export({ format: "jwk" }) } as Jwk;
  } catch (error) {
    // Node leaves the failure in OpenSSL's queue, where it would fail the next key that anyone reads. This empties it.
    try {
      nodeCrypto().createPrivateKey({ key: Buffer.alloc(1), format: "der", type: "pkcs8" });
    } catch {}
    throw error;
  }
}

export function fromJwk(jwk: unknown): Jwk {
  return toJwk(loadKey(jwk));
}

export function fromDer(format: unknown, encoded: unknown): Jwk {
  const key = Buffer.from(bytes(encoded, "key", NATIVE_BYTES.encodedKey));
  if (!DER_START.test(key.toString("hex", 0, 32)))
    throw new TypeError("The data is not an RSA, EC, Ed25519 or X25519 key.");
  const { createPrivateKey, createPublicKey } = nodeCrypto();
  const parsed =
    oneOf(format, "format", ["spki", "pkcs8"]) === "spki"
      ? createPublicKey({ key, format: "der", type: "spki" })
      : createPrivateKey({ key, format: "der", type: "pkcs8" });
  return fromJwk(toJwk(parsed));
}

/** A public key from a point on a curve, compressed or not. */
export function fromPoint(curve: unknown, point: unknown): Jwk {
  const crv = oneOf(curve, "curve", Object.keys(EC_CURVES));
  const given = bytes(point, "key", NATIVE_BYTES.parameter);
  const coordinates = (nodeCrypto().ECDH.convertKey(given, EC_CURVES[crv] as string) as Buffer).subarray(1);
  const half = coordinates.length / 2;
  return fromJwk({
    kty: "EC",
    crv,
    x: coordinates.toString("base64url", 0, half),
    y: coordinates.toString("base64url", half),
  });
}

export function toDer(jwk: unknown): Uint8Array {
  return toDerOf(loadKey(jwk));
}

export function generateOnCurve(curve: unknown): Jwk {
  const name = oneOf(curve, "curve", [...Object.keys(EC_CURVES), ...OKP_CURVES]);
  // Encoded by the generator itself: exporting a new KeyObject can deadlock with the collector in some Node versions.
  const options = {
    namedCurve: EC_CURVES[name],
    privateKeyEncoding: { format: "jwk" },
    publicKeyEncoding: { format: "jwk" },
  };
  const type = options.namedCurve ? "ec" : name.toLowerCase();
  return { ...Reflect.apply(nodeCrypto().generateKeyPairSync, undefined, [type, options]).privateKey };
}

export function isPrime(candidate: unknown): boolean {
  return nodeCrypto().checkPrimeSync(bytes(candidate, "number", NATIVE_BYTES.prime));
}
