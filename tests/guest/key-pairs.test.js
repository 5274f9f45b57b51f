import crypto from "node:crypto";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { inGuest } from "./guest.js";

const KINDS = {
  rsa: ["rsa", { modulusLength: 2048 }, ["pkcs1"], ["pkcs1"]],
  p256: ["ec", { namedCurve: "P-256" }, [], ["sec1"]],
  p521: ["ec", { namedCurve: "secp521r1" }, [], ["sec1"]],
  secp256k1: ["ec", { namedCurve: "secp256k1" }, [], ["sec1"]],
  ed25519: ["ed25519", {}, [], []],
};
const pem = (key) => key.export({ format: "pem", type: key.type === "public" ? "spki" : "pkcs8" });
const plain = (value) =>
  JSON.parse(JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}n` : item)));

/** Runs a function of node:crypto in a guest and here, and expects the same. */
async function agree(work, ...args) {
  const snippet = `({ require }, ...args) => (${work})(require("node:crypto"), ...args)`;
  assert.equal(plain(await inGuest(snippet, { args })), plain(await work(crypto, ...args)));
}

for (const [name, [type, options, publicTypes, privateTypes]] of Object.entries(KINDS)) {
  const { publicKey, privateKey } = crypto.generateKeyPairSync(type, options);
  const hash = type === "ed25519" ? null : "sha256";

  test(`${name} keys are read and written as in Node, in every container`, async () => {
    const encodings = (key, types) =>
      [{ format: "jwk" }, ...types.flatMap((type) => ["pem", "der"].map((format) => ({ format, type })))].map(
        (encoding) => ({ ...encoding, key: key.export(encoding) }),
      );
    const encrypted = { format: "pem", type: "pkcs8", cipher: "aes-256-cbc", passphrase: "é" };
    const inputs = {
      createPublicKey: [
        ...encodings(publicKey, ["spki", ...publicTypes]),
        { key: pem(privateKey), format: "pem", type: "spki" },
      ],
      createPrivateKey: [
        ...encodings(privateKey, ["pkcs8", ...privateTypes]),
        { ...encrypted, key: privateKey.export(encrypted) },
      ],
    };
    await agree(
      (crypto, inputs) =>
        Object.entries(inputs).flatMap(([create, list]) =>
          list.map((input) => {
            const [key, first] = [crypto[create](input), crypto[create](list[0])];
            const { format, type } = input;
            return [
              key.type,
              key.asymmetricKeyType,
              key.asymmetricKeyDetails,
              first.export({ format, type }),
              key.equals(first),
            ];
          }),
        ),
      inputs,
    );
  });

  test(`${name} keys and signatures pass between a guest and Node`, async () => {
    const variants = [
      {},
      type === "rsa" ? { padding: 6, saltLength: -1 } : { dsaEncoding: "ieee-p1363" },
      { padding: 6 },
    ];
    const made = await inGuest(
      async ({ require }, type, options, hash, variants) => {
        const crypto = require("node:crypto");
        const pair = await require("node:util").promisify(crypto.generateKeyPair)(type, {
          ...options,
          publicKeyEncoding: { type: "spki", format: "pem" },
        });
        return [
          pair.publicKey,
          variants.map((variant) =>
            crypto.sign(hash, Buffer.from("text"), { ...variant, key: pair.privateKey }),
          ),
        ];
      },
      { args: [type, options, hash, type === "rsa" ? variants : variants.slice(0, 2)] },
    );
    const [key, signatures] = made;
    for (const [index, signature] of signatures.entries())
      assert.ok(crypto.verify(hash, Buffer.from("text"), { ...variants[index], key }, signature));
    await agree(
      (crypto, hash, key, signature) =>
        ["text", "other"].map((text) => crypto.verify(hash, Buffer.from(text), key, signature)),
      hash,
      pem(publicKey),
      crypto.sign(hash, Buffer.from("text"), privateKey),
    );
  });
}

test("Sign, Verify, OAEP and key agreement work as in Node", async () => {
  const rsa = crypto.generateKeyPairSync("rsa", { modulusLength: 2048 });
  const [a, b] = [0, 1].map(() => pem(crypto.generateKeyPairSync("x25519").privateKey));
  await agree(
    (crypto, key, sealed, a, b) => {
      const signer = crypto.createSign("RSA-SHA512");
      signer.write("te");
      signer.end("xt");
      const signature = signer.sign(key, "base64");
      return [
        signature,
        crypto.createVerify("sha512").update("text").verify(key, signature, "base64"),
        crypto.privateDecrypt({ key, oaepHash: "sha256" }, sealed),
        crypto.privateDecrypt(key, crypto.publicEncrypt(key, Buffer.from("there and back"))),
        crypto.diffieHellman({
          privateKey: crypto.createPrivateKey(a),
          publicKey: crypto.createPublicKey(b),
        }),
      ];
    },
    pem(rsa.privateKey),
    crypto.publicEncrypt({ key: rsa.publicKey, oaepHash: "sha256" }, Buffer.from("secret")),
    a,
    b,
  );
});

test("whatever Node reads as a public key is one in a guest too, so that no library takes it for a secret", async () => {
  const pairs = [
    ["dsa", { modulusLength: 1024 }],
    ["ed448"],
    ["rsa-pss", { modulusLength: 1024 }],
    ["ec", { namedCurve: "brainpoolP256r1" }],
  ];
  const keys = pairs.map((args) => pem(crypto.generateKeyPairSync(...args).publicKey));
  const certificates = (await import("node:tls")).rootCertificates.slice(0, 30);
  await agree(
    (crypto, texts) =>
      texts.map((text) => {
        try {
          const key = crypto.createPublicKey(text);
          return [key.type, key.asymmetricKeyType, key.export({ type: "spki", format: "pem" })];
        } catch {
          return "no key";
        }
      }),
    [
      ...keys,
      ...certificates,
      keys[0].replaceAll("\n", "\r\n"),
      `note\n${keys[1]}`,
      "a secret",
      "",
      keys[0].slice(0, 90),
    ],
  );
  const code = await inGuest(
    ({ require }, key) => {
      try {
        return require("node:crypto").verify("sha256", Buffer.alloc(1), key, Buffer.alloc(1));
      } catch (error) {
        return error.code;
      }
    },
    { args: [keys[0]] },
  );
  assert.is(code, "ERR_NOT_SUPPORTED");
});

test("each update of a cipher gives what Node's does", async () => {
  await agree((crypto) =>
    ["cbc", "ctr", "gcm", "ofb"].flatMap((mode) =>
      [undefined, "base64", "base64url", "hex"].map((encoding) => {
        const args = [`aes-256-${mode}`, Buffer.alloc(32, 7), Buffer.alloc(16, 255)];
        const [cipher, decipher] = [crypto.createCipheriv(...args), crypto.createDecipheriv(...args)];
        const sealed = [0, 1, 15, 16, 17, 40, 3, 200].map((size) =>
          cipher.update("é€a".repeat(size), "utf8", encoding),
        );
        sealed.push(cipher.final(encoding));
        if (mode === "gcm") decipher.setAuthTag(cipher.getAuthTag());
        return [
          sealed,
          sealed.map((chunk) => decipher.update(chunk, encoding, "utf8")),
          decipher.final("utf8"),
        ];
      }),
    ),
  );
});

test.run();
