import { test } from "uvu";
import * as assert from "uvu/assert";
import { inGuest } from "./guest.js";

const rsa = { modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1), hash: "SHA-256" };
const ALGORITHMS = [
  { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" },
  { name: "ECDSA", namedCurve: "P-521", hash: "SHA-512" },
  { name: "Ed25519" },
  { name: "RSASSA-PKCS1-v1_5", ...rsa },
  { name: "RSA-PSS", saltLength: 32, ...rsa },
];

async function createAndSign(_tools, algorithm) {
  const { subtle } = crypto;
  const { publicKey, privateKey } = await subtle.generateKey(algorithm, true, ["sign", "verify"]);
  return {
    signature: await subtle.sign(algorithm, privateKey, Uint8Array.of(1)),
    spki: await subtle.exportKey("spki", publicKey),
    pkcs8: await subtle.exportKey("pkcs8", privateKey),
    jwk: await subtle.exportKey("jwk", publicKey),
  };
}

async function importAndVerify(_tools, algorithm, { signature, spki, pkcs8, jwk }) {
  const { subtle } = crypto;
  const fromSpki = await subtle.importKey("spki", spki, algorithm, true, ["verify"]);
  const fromJwk = await subtle.importKey("jwk", jwk, algorithm, true, ["verify"]);
  const privateKey = await subtle.importKey("pkcs8", pkcs8, algorithm, false, ["sign"]);
  return [
    await subtle.verify(algorithm, fromSpki, signature, Uint8Array.of(1)),
    await subtle.verify(algorithm, fromJwk, await subtle.sign(algorithm, privateKey, signature), signature),
    await subtle.verify(algorithm, fromSpki, signature, Uint8Array.of(2)),
    await subtle.verify(algorithm, fromSpki, Uint8Array.of(3), Uint8Array.of(1)),
    await subtle.exportKey("jwk", privateKey).then(
      () => "exported",
      () => "kept",
    ),
  ];
}

for (const algorithm of ALGORITHMS) {
  test(`${algorithm.name} ${algorithm.namedCurve ?? ""} keys and signatures pass between a guest and Node`, async () => {
    const expected = [true, true, false, false, "kept"];
    const fromGuest = await inGuest(createAndSign, { args: [algorithm] });
    assert.equal(await importAndVerify(null, algorithm, fromGuest), expected);
    const fromNode = await createAndSign(null, algorithm);
    assert.equal(await inGuest(importAndVerify, { args: [algorithm, fromNode] }), expected);
  });
}

test.run();
