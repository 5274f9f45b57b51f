// What a server sends is charged where it arrives, and TLS, which is read through that meter, loses nothing.
import { randomBytes } from "node:crypto";
import https from "node:https";
import { createServer } from "node:net";
import tls from "node:tls";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { until } from "../support/sandbox.js";
import { cert, closeServers, key, listen, trustCertificate } from "./servers.js";
import { denied, limited, powersFor, textOf } from "./support.js";

const MB = 1024 * 1024;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const opened = [];
trustCertificate();

async function reach(server, options) {
  const listening = await listen(server);
  const { host, port } = listening;
  const powers = powersFor({ net: [host], tcp: [host] }, options);
  opened.push(powers);
  async function secure() {
    await powers.socket("connect", 1, { host: "127.0.0.1", port });
    await powers.socket("secure", 1, { ca: cert });
  }
  const get = (scheme = "https") => powers.fetch({ url: `${scheme}://${host}` });
  return { ...listening, ...powers, secure, get };
}

test.after.each(() => {
  for (const powers of opened.splice(0)) powers.close();
  closeServers();
});

// A client ignores this record while it shakes hands.
const HELLO_REQUEST = "\x16\x03\x03\x00\x04\0\0\0\0";

for (const [name, filler, use] of [
  ["interim responses", "HTTP/1.1 102 Processing\r\n\r\n", ({ get }) => get("http")],
  ["blank lines", "\r\n", ({ get }) => get("http")],
  ["TLS messages under net", HELLO_REQUEST, ({ get }) => get()],
  ["TLS messages under tcp", HELLO_REQUEST, ({ secure }) => secure()],
]) {
  test(`${name} use up the plugin's account`, async () => {
    // It gives up in the end, so that a host that charges nothing fails the test.
    const flood = (peer) =>
      peer.once("data", () => peer.end(filler.repeat((2 * MB) / filler.length), "latin1"));
    let stretches = 0;
    const timed = (work) => {
      const result = work();
      if (++stretches === 6) powers.close();
      return result;
    };
    const meter = { room: async () => {}, spend() {}, timed };
    const powers = await reach(createServer(flood), { meter });
    const outcome = await failure(() => use(powers));
    assert.is(outcome.code, "ERR_PLUGIN_STALE");
  });
}

test("arrivals that are slow to deal with let the host's other work run between them", async () => {
  let [inTurn, most] = [0, 0];
  const timed = (work) => {
    if (inTurn === 0) setImmediate(() => (inTurn = 0));
    most = Math.max(most, ++inTurn);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 11);
    return work();
  };
  const serve = (peer) =>
    peer.once("data", () => peer.end(`${"\r\n".repeat(MB / 2)}HTTP/1.1 200 OK\r\n\r\nat last`));
  const { get } = await reach(createServer(serve), { meter: { room: async () => {}, spend() {}, timed } });
  assert.is(await textOf((await get("http")).body), "at last");
  assert.ok(most <= 2, `${most} arrivals were dealt with in one turn.`);
});

test("a slow reader gets all that came over TLS after its own half ended", async () => {
  const sent = randomBytes(MB + 1);
  const server = tls.createServer({ cert, key, allowHalfOpen: true }, (peer) => peer.pipe(peer));
  const { socket, secure } = await reach(server, { limits: { socketReadBytes: 1000, chunkBytes: 2 * MB } });
  await secure();
  const sending = socket("write", 1, sent).then(() => socket("end", 1));
  const received = [];
  for (let bytes = await socket("read", 1); bytes; bytes = await socket("read", 1)) {
    received.push(bytes);
    await pause(2);
  }
  await sending;
  assert.ok(Buffer.concat(received).equals(sent));
});

test("a plugin can still write over TLS after the server's half ended", async () => {
  let heard = "";
  const serve = (peer) => peer.on("data", (text) => (heard += text)).end();
  const { socket, secure } = await reach(tls.createServer({ cert, key, allowHalfOpen: true }, serve));
  await secure();
  assert.is(await socket("read", 1), null);
  await socket("write", 1, Buffer.from("late"));
  await until(() => heard === "late");
});

test("a body that ends with its TLS connection is whole, however late it is read", async () => {
  const body = "x".repeat(200_000);
  const serve = (peer) => peer.once("data", () => peer.end(`HTTP/1.1 200 OK\r\n\r\n${body}`));
  const { get } = await reach(tls.createServer({ cert, key }, serve));
  const reply = await get();
  await pause(100);
  assert.is((await textOf(reply.body)).length, body.length);
});

test("HTTPS keeps its connections and sessions, for one isolate only", async () => {
  const answer = ({ socket }, response) => response.end(`${socket.isSessionReused()}`);
  const { get, sockets, host } = await reach(https.createServer({ cert, key }, answer));
  const wasResumed = async (reply) => textOf((await reply).body);
  await wasResumed(get());
  await pause(0);
  assert.equal([await wasResumed(get()), sockets.length], ["false", 1]);
  sockets[0].destroy();
  assert.is(await wasResumed(get()), "true");
  const other = powersFor({ net: [host] });
  opened.push(other);
  assert.is(await wasResumed(other.fetch({ url: `https://${host}` })), "false");
});

test("what befalls the connection under HTTPS reaches the plugin", async () => {
  const { get, server, port } = await reach(createServer(), { limits: { idleMs: 200 } });
  await limited(get, /silent/);
  server.close();
  assert.is((await failure(get)).cause.code, "ECONNREFUSED");
  const named = powersFor({ net: ["*:*"] }, { resolve: async () => ["127.0.0.1"] });
  await denied(() => named.fetch({ url: `https://a.example.test:${port}` }), /not a public address/);

  const reset = await reach(createServer((peer) => peer.once("data", () => peer.resetAndDestroy())));
  assert.is((await failure(reset.get)).cause.code, "ECONNRESET");
});

test.run();
