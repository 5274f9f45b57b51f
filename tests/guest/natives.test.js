import { generateKeyPairSync } from "node:crypto";
import { brotliCompressSync, constants } from "node:zlib";
import * as fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { natives } from "../../sandbox/runner/natives/index.ts";

const MB = 1024 * 1024;
const asJwk = { publicKeyEncoding: { format: "jwk" }, privateKeyEncoding: { format: "jwk" } };
const rsa = generateKeyPairSync("rsa", { modulusLength: 1024, ...asJwk }).privateKey;
const curves = ["P-256", "P-521", "Ed25519", "X25519"].map((curve) => natives["key.generate"](curve));
const aes = { mode: "ctr", encrypt: true, key: new Uint8Array(16), iv: new Uint8Array(16) };

test("what would take long is refused", () => {
  const longNumber = Buffer.alloc(600, 255).toString("base64url");
  const dsa = generateKeyPairSync("dsa", {
    modulusLength: 1024,
    privateKeyEncoding: { format: "der", type: "pkcs8" },
  });
  const bomb = brotliCompressSync(new Uint8Array(64 * MB), {
    params: { [constants.BROTLI_PARAM_QUALITY]: 1 },
  });
  const refusals = [
    [["random.bytes", MB], /from 0 to 65536/],
    [["aes.run", aes, new Uint8Array(17 * MB)], /at most 16777216 bytes/],
    [["aes.run", { ...aes, mode: "xts" }, new Uint8Array(16)], /one of cbc/],
    [["key.fromJwk", { ...rsa, n: longNumber }], /at most 512 bytes/],
    [["key.fromJwk", { ...rsa, e: rsa.d }], /"e" is missing or too long/],
    [["key.fromDer", "pkcs8", dsa.privateKey], /not an RSA, EC/],
    [["key.generate", "sect571r1"], /one of P-256/],
    [["key.isPrime", new Uint8Array(257)], /at most 256 bytes/],
    [["brotli.compress", new Uint8Array(9 * MB), 1], /at most 8388608 bytes/],
    [["brotli.decompress", bomb], /larger than 8388608 bytes/],
  ];
  for (const [[name, ...args], message] of refusals) assert.throws(() => natives[name](...args), message);
});

function expectPlainOutcome(name, args) {
  let result;
  try {
    result = natives[name](...args);
  } catch (error) {
    assert.is(error.stack, `${error.name}: ${error.message}`);
  }
  assert.not(Buffer.isBuffer(result));
}

const runs = { seed: 5, numRuns: Number(process.env.OFFSHOOT_FUZZ_RUNS ?? 300) };
const bytes = fc.uint8Array({ maxLength: 70, size: "max" });

test("any arguments give a value, or an error with no stack", () => {
  const value = fc.oneof(
    fc.anything({ withTypedArray: true }),
    bytes,
    fc.constantFrom(aes, rsa, "spki", "P-256"),
  );
  const calls = fc.tuple(fc.constantFrom(...Object.keys(natives)), fc.array(value, { maxLength: 3 }));
  fc.assert(
    fc.property(calls, ([name, args]) => expectPlainOutcome(name, args)),
    runs,
  );
});

test("so do keys with wrong numbers", () => {
  const number = fc
    .oneof(bytes, fc.uint8Array({ maxLength: 1 }))
    .map((value) => Buffer.from(value).toString("base64url"));
  const damage = fc.dictionary(
    fc.constantFrom("n", "e", "d", "p", "q", "qi", "x", "y"),
    fc.option(number, { nil: undefined }),
    { maxKeys: 2 },
  );
  const keys = fc.tuple(fc.constantFrom(rsa, ...curves), damage).map((parts) => Object.assign({}, ...parts));
  const property = fc.property(
    keys,
    keys,
    bytes,
    fc.constantFrom(undefined, "SHA-256"),
    (key, other, data, hash) => {
      const request = { key, hash, label: data };
      for (const name of ["key.fromJwk", "key.toDer", "key.agree"]) expectPlainOutcome(name, [key, other]);
      for (const name of ["signature.create", "signature.verify", "rsa.oaep"])
        expectPlainOutcome(name, [request, data, data]);
    },
  );
  fc.assert(property, runs);
});

test("and damaged encodings of keys", () => {
  const encodings = [rsa, ...curves].flatMap((key) => [
    ["pkcs8", natives["key.toDer"](key)],
    ["spki", natives["key.toDer"]({ ...key, d: undefined })],
  ]);
  const property = fc.property(
    fc.constantFrom(...encodings),
    fc.nat(),
    fc.nat(255),
    ([format, der], position, byte) =>
      expectPlainOutcome("key.fromDer", [format, der.with(position % der.length, byte)]),
  );
  fc.assert(property, runs);
});

test.run();
