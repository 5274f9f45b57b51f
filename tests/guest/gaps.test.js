// Corners of Node's modules that libraries reach into.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { openSandbox, tool } from "../support/sandbox.js";
import { inGuest, sameAsNode } from "./guest.js";

sameAsNode("ECB, ECDH and certificates", ({ require, attempt }) => {
  const crypto = require("node:crypto");
  const ecb = (create, data) => {
    const cipher = create("aes-128-ecb", Buffer.alloc(16, 1), null);
    return Buffer.concat([
      cipher.update(data.subarray(0, 21)),
      cipher.update(data.subarray(21)),
      cipher.final(),
    ]);
  };
  const sealed = ecb(crypto.createCipheriv, Buffer.alloc(50, "ab"));
  const agreed = ["prime256v1", "secp521r1", "secp256k1"].map((curve) => {
    const [a, b, fresh] = [1, 2, 3].map(() => crypto.createECDH(curve));
    a.setPrivateKey("0102", "hex");
    b.setPrivateKey(Buffer.alloc(31, 7));
    fresh.generateKeys();
    return [
      a.computeSecret(b.getPublicKey("hex", "compressed"), "hex", "base64"),
      a.getPrivateKey("hex"),
      crypto.ECDH.convertKey(a.getPublicKey(), curve, undefined, "hex", "compressed"),
      fresh.computeSecret(a.getPublicKey()).equals(a.computeSecret(fresh.getPublicKey())),
      attempt(() => a.computeSecret(Buffer.alloc(65, 4))),
      attempt(() => a.setPrivateKey(Buffer.alloc(1))),
      // Refusing this one must not fail the next curve's first key.
      attempt(() => a.setPrivateKey(Buffer.alloc(70, 255))),
    ];
  });
  const certificate = new crypto.X509Certificate(`-----BEGIN CERTIFICATE-----
MIIBvzCCAWWgAwIBAgIUE5pMU+eY5bHhiVnZexKKfOB0QLYwCgYIKoZIzj0EAwIw
NDELMAkGA1UEBhMCTk8xDjAMBgNVBAoMBcOFLCBCMRUwEwYDVQQDDAxleGFtcGxl
LnRlc3QwIBcNMjYxMjIwMDk1ODI1WhgPMjA4MTA5MjIwOTU4MjVaMDQxCzAJBgNV
BAYTAk5PMQ4wDAYDVQQKDAXDhSwgQjEVMBMGA1UEAwwMZXhhbXBsZS50ZXN0MFkw
EwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEbM3cc6XMmRSZM83fDZqrFh33F2gIN2ZQ
aozENK0r8EbdhKNQ3N+Uq75dQnH5wnQpZIg1i+2LMSefZCBBd9ym7KNTMFEwHQYD
VR0OBBYEFH0Ss4dmBb7mbUqgjR0BxAgIVgL0MB8GA1UdIwQYMBaAFH0Ss4dmBb7m
bUqgjR0BxAgIVgL0MA8GA1UdEwEB/wQFMAMBAf8wCgYIKoZIzj0EAwIDSAAwRQIg
YIZB7rgkREpHCuIf/GY3dSWy1v7IR2VFuZRVfUT2uC0CIQDVB9l+8TbBfXrQVW1l
nbk1sRcADTsq+FahDVCHIJ35aA==
-----END CERTIFICATE-----`);
  const stranger = crypto.generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey;
  // A public key that only Node can read would be a shared secret to jsonwebtoken, and anyone could sign with it.
  const pem = `${certificate}`;
  const spki = (key) => key.export({ type: "spki", format: "pem" });
  const keys = [
    pem.replaceAll(" CERTIFICATE", " X509 CERTIFICATE"),
    `-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----\n${pem}`,
    pem + spki(stranger),
  ].map((text) => [certificate.publicKey, stranger].map(spki).indexOf(spki(crypto.createPublicKey(text))));
  const fields = "subject issuer serialNumber validFrom validTo fingerprint fingerprint256".split(" ");
  return [
    [sealed.toString("hex"), ecb(crypto.createDecipheriv, sealed).toString(), agreed],
    fields.map((field) => certificate[field]),
    keys,
    [certificate.verify(certificate.publicKey), certificate.verify(stranger)],
    [`${new crypto.X509Certificate(certificate.raw)}`, attempt(() => new crypto.X509Certificate("no"))],
  ];
});

test("a key that is not on its curve is refused, and the runner lives", async () => {
  const read = ({ require, attempt }) => {
    const { createPrivateKey, createPublicKey, generateKeyPairSync } = require("node:crypto");
    const der = (type, hex) => ({ key: Buffer.from(hex, "hex"), format: "der", type });
    const curve = "301306072a8648ce3d020106082a8648ce3d030107";
    const jwk = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ format: "jwk" });
    const long = Buffer.alloc(33, 255);
    return [
      () => createPublicKey(der("spki", `3019${curve}03020000`)),
      () => createPrivateKey(der("pkcs8", `3028020100${curve}040e300c020101040101a10403020000`)),
      () => createPrivateKey(der("pkcs8", `3042020100${curve}042830260201010421${long.toString("hex")}`)),
      () => createPrivateKey({ key: { ...jwk, d: long.toString("base64url") }, format: "jwk" }),
      () => createPrivateKey({ key: jwk, format: "jwk" }),
    ].map((load) => "threw" in attempt(() => load().export({ format: "jwk" })));
  };
  assert.equal(await inGuest(read), [true, true, true, true, false]);
});

sameAsNode("rejections of listeners, lines, punycode and Windows roots", async ({ require }) => {
  const { EventEmitter, EventEmitterAsyncResource } = require("node:events");
  const emitter = new EventEmitter({ captureRejections: true });
  emitter.once("a", async () => Promise.reject(new Error("rejected")));
  const caught = new Promise((done) => emitter.on("error", ({ message }) => done(message)));
  const input = require("node:stream").Readable.from([
    Buffer.from("a\r"),
    Buffer.from("\nb\n\n\xc3", "latin1"),
    Buffer.of(0xa9),
  ]);
  const lines = [];
  for await (const line of require("node:readline").createInterface({ input, crlfDelay: Infinity }))
    lines.push(line);
  const { win32 } = require("node:path");
  const paths = ["C:\\a\\b.txt", "c:a", "//host/share/a/", "/a", "a/b\\.c", "\\", "", "//?/C:/a"];
  return [
    [
      emitter.emit("a"),
      emitter.emit("a"),
      await caught,
      new EventEmitterAsyncResource({ name: "x" }) instanceof EventEmitter,
    ],
    [lines, require("node:punycode").toASCII("mañana.com"), require("node:constants").O_RDWR],
    paths.map((path) => [win32.isAbsolute(path), win32.parse(path)]),
  ];
});

test("proxies are known from the start, and a listener that will never be called is reported", async () => {
  const source = tool(
    `run() {
      process.once("exit", () => {}).on("exit", () => {});
      return [early, Proxy.revocable({}, {}).proxy, {}, 1].map(require("node:util").types.isProxy);
    }`,
    "const early = new Proxy({}, {});",
  );
  const { Main, events } = await openSandbox({ plugins: { P: source } });
  assert.equal(new Main().run(), [true, true, false, false]);
  assert.equal(
    events.log.map(({ level, message }) => [level, message.includes('"exit"')]),
    [["warn", true]],
  );
});

test("node:v8 gives the plugin's own limit, and no figure that it does not have", async () => {
  const read = ({ require, attempt }) => {
    const heap = require("node:v8").getHeapStatistics();
    return [heap.heap_size_limit, attempt(() => heap.used_heap_size).code];
  };
  assert.equal(await inGuest(read), [128 * 2 ** 20, "ERR_NOT_SUPPORTED"]);
});

test("a bundle that is too large to load says how much memory it needs", async () => {
  const plugins = { P: tool("run() { return text.length; }", 'import text from "./large.txt";') };
  const files = { "plugins/P/files/large.txt": "x".repeat(2.5 * 2 ** 20) };
  const error = await failure(() => openSandbox({ plugins, files, sandbox: { memory_mb: 16 } }));
  assert.match(error.message, "memory_mb of at least 22");
  const { Main } = await openSandbox({ plugins, files, sandbox: { memory_mb: 22 } });
  assert.is(new Main().run(), 2.5 * 2 ** 20);
});

test.run();
