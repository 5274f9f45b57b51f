// The operation `socket`, called as a plugin that rewrote its runtime could call it.
import { createPrivateKey } from "node:crypto";
import https from "node:https";
import { createServer } from "node:net";
import tls from "node:tls";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { NetPolicy } from "../../host/grants/net/policy.ts";
import { failure } from "../support/project.js";
import { until } from "../support/sandbox.js";
import { cert, closeServers, key, listen } from "./servers.js";
import { denied, failsWith, limited, powersFor } from "./support.js";

const MB = 1024 * 1024;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const opened = [];

async function connected(server, options) {
  const listening = await listen(server);
  const powers = powersFor({ tcp: [listening.host] }, options);
  opened.push(powers);
  const connect = (id) => powers.socket("connect", id, { host: "127.0.0.1", port: listening.port });
  await connect(1);
  return { ...listening, ...powers, connect };
}

test.after.each(() => {
  for (const powers of opened.splice(0)) powers.close();
  closeServers();
});

test("the address rules are those of net, with entries of its own", () => {
  const permissions = { tcp: ["*:5432", "10.0.0.5:5432"], net: ["10.0.0.6:5432", "a.example:80"] };
  const deny = (power, _target, message) => new Error(`${power} ${message}`);
  const policy = new NetPolicy({ plugin: "P", requested: permissions, granted: permissions, deny }, "tcp");
  const url = new URL("http://db.example:5432");
  assert.equal(policy.allowedAddresses(url, ["10.0.0.5", "10.0.0.6", "93.184.216.34"]), [
    "10.0.0.5",
    "93.184.216.34",
  ]);
  assert.throws(() => policy.checkUrl(new URL("http://10.0.0.6:5432")), /tcp: \["10.0.0.6:5432"\]/);
  assert.throws(() => policy.checkUrl(new URL("http://a.example")), /tcp: \["a.example:80"\]/);
});

test("a name that leads to loopback needs that address, however it is spelled", async () => {
  const { port, sockets, host } = await listen(createServer());
  const resolve = async () => ["127.0.0.1"];
  const wide = powersFor({ tcp: ["*:*"], net: [host] }, { resolve });
  for (const name of ["db.example.test", "127.0.0.1", "2130706433", "0x7f.1", "::ffff:127.0.0.1"])
    await denied(() => wide.socket("connect", 1, { host: name, port }), /not a public address/);
  for (const name of ["a/b", "a@127.0.0.1", "", "*", "*.a.test", "a:1", "x".repeat(1e6)])
    await failsWith("ERR_INVALID_ARG_VALUE", () => wide.socket("connect", 1, { host: name, port }));
  assert.equal(sockets, []);

  const named = powersFor({ tcp: [`db.example.test:${port}`, host] }, { resolve });
  opened.push(named);
  const peer = await named.socket("connect", 1, { host: "db.example.test", port, path: "ignored.sock" });
  assert.is(peer.remotePort, port);
  await denied(() => named.fetch({ url: `http://${host}` }));
});

test("only so many sockets are open, and a closed one frees its place", async () => {
  const { socket, connect } = await connected(createServer(), { limits: { openSockets: 2 } });
  await failsWith("ERR_INVALID_ARG_TYPE", () => connect(1));
  await connect(2);
  await limited(() => connect(3), /2 sockets open/);
  await socket("close", 1);
  await connect(3);
  await failsWith("ERR_SOCKET_CLOSED", () => socket("read", 1));
});

test("a server that floods waits for the plugin, which is charged for what it reads", async () => {
  let [sent, spentMs] = [0, 0];
  const flood = (peer) => {
    const more = () => peer.write(Buffer.alloc(MB), (error) => error || (++sent < 64 ? more() : peer.end()));
    more();
  };
  const meter = { room: async () => {}, spend: (ms) => (spentMs += ms), timed: (work) => work() };
  const { socket } = await connected(createServer(flood), { meter });
  await pause(300);
  assert.ok(sent < 32, `The server could send ${sent} MB.`);
  let total = 0;
  for (let bytes = await socket("read", 1); bytes; bytes = await socket("read", 1)) {
    assert.ok(bytes.length < MB / 2);
    total += bytes.length;
  }
  assert.equal([total, spentMs >= 64], [64 * MB, true]);
});

test("a plugin that floods waits for the server, with one bounded write at a time", async () => {
  const { socket, close } = await connected(createServer({ pauseOnConnect: true }));
  await limited(() => socket("write", 1, new Uint8Array(MB + 1)));
  let written = 0;
  const flooding = failure(async () => {
    for (; written < 64; written++) await socket("write", 1, new Uint8Array(MB));
  });
  await pause(300);
  assert.ok(written < 32, `The plugin could write ${written} MB.`);
  assert.match((await failure(() => socket("write", 1, new Uint8Array(1)))).message, "one write at a time");
  close();
  assert.is((await flooding).code, "ERR_PLUGIN_STALE");
});

test("what a server sent before STARTTLS is never read as if it were protected", async () => {
  const serve = (peer) =>
    peer.write("injected", () =>
      new tls.TLSSocket(peer, { isServer: true, cert, key }).on("error", () => {}).end("real"),
    );
  let spent = 0;
  const meter = { room: async () => {}, spend: () => spent++, timed: (work) => work() };
  const { socket } = await connected(createServer(serve), { meter });
  // Once for connecting, and once for the bytes.
  await until(() => spent === 2);
  await socket("secure", 1, { ca: cert });
  assert.is(`${await socket("read", 1)}`, "real");
  assert.match((await failure(() => socket("secure", 1, {}))).message, "only once");
});

test("TLS options are bounded, and only the plugin's own identity is ever shown", async () => {
  const identities = [];
  const server = tls.createServer({ cert, key, requestCert: true, rejectUnauthorized: false }, (peer) =>
    identities.push(peer.on("error", () => {}).getPeerCertificate().subject?.CN),
  );
  const { socket, connect } = await connected(server);
  const jwk = createPrivateKey(key).export({ format: "jwk" });
  const refused = [
    { ca: cert.repeat(201) },
    { ca: " ".repeat(MB) },
    { ca: [cert] },
    { cert, key },
    { cert, key: { ...jwk, d: "A".repeat(5000) } },
    { ciphers: "ALL:@SECLEVEL=0" },
    { minVersion: "TLSv1" },
    { ALPNProtocols: Array(17).fill("a") },
    { servername: "a".repeat(300) },
  ];
  for (const [index, options] of refused.entries()) {
    await connect(10 + index);
    assert.match((await failure(() => socket("secure", 10 + index, options))).code, /LIMIT|INVALID_ARG_TYPE/);
  }

  Object.assign(https.globalAgent.options, { cert, key });
  await socket("secure", 1, { ca: cert, pfx: "x", clientCertEngine: "x", secureContext: {}, session: "x" });
  await until(() => identities.length === 1);
  await connect(2);
  await socket("secure", 2, { ca: cert, cert, key: jwk });
  await until(() => identities.length === 2);
  assert.equal(identities, [undefined, "Offshoot test server"]);
});

test("a handshake that stalls is given up", async () => {
  const { socket } = await connected(createServer(), { limits: { idleMs: 500 } });
  await limited(() => socket("secure", 1, {}), /to connect/);
});

test.run();
