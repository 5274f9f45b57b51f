import { test } from "uvu";
import { sameAsNode } from "./guest.js";

sameAsNode("hashes and HMAC", async ({ require, attempt }) => {
  const crypto = require("node:crypto");
  const names = [
    "md5",
    "sha1",
    "SHA-256",
    "RSA-SHA512",
    "sha384",
    "sha512-256",
    "sha3-256",
    "ripemd160",
    "blake2b512",
  ];
  const hash = crypto.createHash("sha256").update("6869", "hex");
  const streamed = require("node:stream").Readable.from(["a", "b"]).pipe(crypto.createHash("md5"));
  return [
    names.map((name) => [
      crypto.createHash(name).update("é").update(Uint16Array.of(1)).digest("base64url"),
      crypto.createHmac(name, "key").update("text").digest("hex"),
    ]),
    [hash.copy().update("!").digest("hex"), hash.digest(), attempt(() => hash.digest())],
    await require("node:stream/consumers").buffer(streamed),
    crypto.createHmac("sha1", crypto.createSecretKey("00ff", "hex")).digest("hex"),
    [
      attempt(() => crypto.createHash("constructor")).threw,
      attempt(() => crypto.createHash("md5").update(1)),
    ],
    [
      crypto.timingSafeEqual(Buffer.of(1), Buffer.of(2)),
      attempt(() => crypto.timingSafeEqual(Buffer.of(1), Buffer.of())),
    ],
  ];
});

sameAsNode("key derivation", async ({ require }) => {
  const crypto = require("node:crypto");
  return [
    await require("node:util").promisify(crypto.pbkdf2)("password", "salt", 100, 40, "sha256"),
    crypto.scryptSync("password", "salt", 16, { N: 64 }),
    crypto.hkdfSync("sha512", "key", "salt", "info", 20),
  ];
});

sameAsNode("AES ciphers", ({ require, attempt }) => {
  const { createCipheriv, createDecipheriv } = require("node:crypto");
  const [key, iv] = [Buffer.alloc(32, 1), Buffer.alloc(16, 2)];
  const run = (cipher, data, from, to) => cipher.update(data, from, to) + cipher.final(to);
  const cbc = run(createCipheriv("aes-256-cbc", key, iv), "more than one block of text", "utf8", "base64");
  const gcm = createCipheriv("aes-256-gcm", key, iv).setAAD(iv);
  const sealed = run(gcm, "secret", "utf8", "hex");
  const open = (tag) =>
    run(createDecipheriv("aes-256-gcm", key, iv).setAAD(iv).setAuthTag(tag), sealed, "hex", "utf8");
  return [
    [cbc, run(createDecipheriv("aes-256-cbc", key, iv), cbc, "base64", "utf8")],
    [sealed, gcm.getAuthTag(), open(gcm.getAuthTag()), attempt(() => open(iv))],
    attempt(() => createCipheriv("aes-128-cbc", key, iv)),
  ];
});

sameAsNode("random values", async ({ require, attempt }) => {
  const node = require("node:crypto");
  const large = node.randomBytes(200_000);
  const partly = node.randomFillSync(Buffer.alloc(40), 4, 32);
  const uuids = Array.from({ length: 500 }, () => crypto.randomUUID());
  return [
    [
      new Set(large.subarray(-20_000)).size,
      partly.readUInt32BE(0),
      partly.readUInt32BE(36),
      partly.some(Boolean),
    ],
    [
      new Set(uuids).size,
      uuids.every((uuid) => /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(uuid)),
    ],
    [...new Set(Array.from({ length: 300 }, () => node.randomInt(-1, 2)))].sort(),
    (await require("node:util").promisify(node.randomBytes)(3)).length,
    [new Float32Array(1), new Uint8Array(65_537)].map((array) =>
      attempt(() => crypto.getRandomValues(array)),
    ),
    [attempt(() => node.randomBytes(-1)), node.webcrypto === crypto],
  ];
});

sameAsNode("subtle digests, signs with HMAC and derives", async ({ attempt }) => {
  const { subtle } = crypto;
  const data = new TextEncoder().encode("data");
  const hmac = await subtle.importKey("raw", data, { name: "hmac", hash: "sha-256" }, true, [
    "sign",
    "verify",
  ]);
  const signature = await subtle.sign("HMAC", hmac, data);
  const password = await subtle.importKey("raw", data, "PBKDF2", false, ["deriveKey"]);
  const parameters = { hash: "SHA-1", salt: data, iterations: 10, info: data };
  const derived = await subtle.deriveKey(
    { name: "PBKDF2", ...parameters },
    password,
    { name: "AES-GCM", length: 128 },
    true,
    ["encrypt"],
  );
  const secret = await subtle.importKey("raw", data, "HKDF", false, ["deriveBits"]);
  return [
    [await subtle.digest("SHA-384", data), await attempt(() => subtle.digest("MD5", data))],
    [
      signature,
      await subtle.verify("HMAC", hmac, signature, data),
      await subtle.verify("HMAC", hmac, data, data),
    ],
    [hmac.algorithm, hmac.type, await subtle.exportKey("jwk", hmac), await subtle.exportKey("jwk", derived)],
    await subtle.deriveBits({ name: "HKDF", ...parameters }, secret, 64),
    await attempt(() => subtle.sign("HMAC", derived, data)),
    await attempt(() => subtle.importKey("raw", data, "AES-GCM", true, ["encrypt"])),
    await attempt(() => subtle.generateKey({ name: "AES-GCM", length: 128 }, true, ["sign"])),
  ];
});

sameAsNode("subtle encrypts and wraps with AES", async ({ attempt }) => {
  const { subtle } = crypto;
  const bytes = new Uint8Array(16).fill(255);
  const data = new Uint8Array(40).fill(7);
  const results = [];
  for (const algorithm of [
    { name: "AES-CBC", iv: bytes },
    { name: "AES-CTR", counter: bytes, length: 8 },
    { name: "AES-GCM", iv: bytes, additionalData: data, tagLength: 96 },
  ]) {
    const key = await subtle.importKey("raw", bytes, algorithm.name, false, ["encrypt", "decrypt"]);
    const sealed = await subtle.encrypt(algorithm, key, data);
    results.push(
      sealed,
      await subtle.decrypt(algorithm, key, sealed),
      await attempt(() => subtle.decrypt(algorithm, key, bytes)),
    );
  }
  const wrapper = await subtle.importKey("raw", bytes, "AES-KW", true, ["wrapKey", "unwrapKey"]);
  const wrapped = await subtle.wrapKey("raw", wrapper, wrapper, "AES-KW");
  const unwrapped = await subtle.unwrapKey("raw", wrapped, wrapper, "AES-KW", "AES-CBC", true, ["encrypt"]);
  return [results, wrapped, await subtle.exportKey("raw", unwrapped)];
});

sameAsNode("subtle agrees on secrets and encrypts with RSA", async () => {
  const { subtle } = crypto;
  const results = [];
  for (const algorithm of [{ name: "ECDH", namedCurve: "P-384" }, { name: "X25519" }]) {
    const [a, b] = await Promise.all([1, 2].map(() => subtle.generateKey(algorithm, false, ["deriveBits"])));
    const sent = await subtle.importKey(
      "raw",
      await subtle.exportKey("raw", a.publicKey),
      algorithm,
      true,
      [],
    );
    const first = await subtle.deriveBits({ ...algorithm, public: b.publicKey }, a.privateKey, 128);
    const second = await subtle.deriveBits({ ...algorithm, public: sent }, b.privateKey, 128);
    results.push(first.byteLength, Buffer.from(first).equals(Buffer.from(second)), sent.algorithm);
  }
  const rsa = {
    name: "RSA-OAEP",
    modulusLength: 1024,
    publicExponent: Uint8Array.of(1, 0, 1),
    hash: "SHA-256",
  };
  const { publicKey, privateKey } = await subtle.generateKey(rsa, false, ["encrypt", "decrypt"]);
  const sealed = await subtle.encrypt(rsa, publicKey, Uint8Array.of(1, 2));
  return [results, publicKey.algorithm, privateKey.usages, await subtle.decrypt(rsa, privateKey, sealed)];
});

test.run();
