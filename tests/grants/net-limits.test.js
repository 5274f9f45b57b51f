import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { until } from "../support/sandbox.js";
import { echo, failsWith, limited, powersFor, serve, stopServers, textOf } from "./support.js";

test.after.each(stopServers);

const silent = () => {};
const unfinished = (_request, response) => response.write("first");

async function setUp(handler, limits) {
  const server = await serve(handler);
  const powers = powersFor({ net: [server.host] }, { limits });
  const isHungUp = () => server.requests.every(({ socket }) => socket.destroyed);
  return { ...server, powers, isHungUp, fetch: (fields) => powers.fetch({ url: server.url, ...fields }) };
}

test("bodies stream both ways at once", async () => {
  const { fetch } = await setUp((request, response) => request.pipe(response));
  let sendMore;
  const mayContinue = new Promise((resolve) => (sendMore = resolve));
  async function* body() {
    yield Buffer.from("one");
    await mayContinue;
    yield Buffer.from("two");
  }
  const reply = await fetch({ method: "POST", body: body() });
  assert.is(String((await reply.body.next()).value), "one");
  sendMore();
  assert.is(await textOf(reply.body), "two");
});

test("an abort ends the wait for headers or for a chunk, and closes the connection", async () => {
  for (const handler of [silent, unfinished]) {
    const { fetch, requests, isHungUp } = await setUp(handler);
    const controller = new AbortController();
    const outcome = failure(async () => textOf((await fetch({ signal: controller.signal })).body));
    await until(() => requests.length === 1);
    controller.abort("enough");
    assert.is(await outcome, "enough");
    await until(isHungUp);
  }
});

test("cancelling a body that was never read closes the connection", async () => {
  const { fetch, isHungUp } = await setUp(unfinished);
  await (await fetch()).body.return();
  await until(isHungUp);
});

test("closing the powers ends open and waiting requests", async () => {
  const { fetch, powers, requests, isHungUp } = await setUp(silent, { openRequests: 1 });
  const outcomes = [failsWith("ERR_PLUGIN_STALE", fetch), failsWith("ERR_PLUGIN_STALE", fetch)];
  await until(() => requests.length === 1);
  powers.close();
  await Promise.all([...outcomes, failsWith("ERR_PLUGIN_STALE", fetch), until(isHungUp)]);
  assert.is(requests.length, 1);
});

test("requests beyond the cap wait their turn, and too many are refused", async () => {
  let [open, most] = [0, 0];
  const slow = (_request, response) => {
    most = Math.max(most, ++open);
    setTimeout(() => response.end(String(open--)), 10);
  };
  const { fetch } = await setUp(slow, { openRequests: 3, waitingRequests: 9 });
  const outcomes = await Promise.allSettled(
    Array.from({ length: 14 }, async () => textOf((await fetch()).body)),
  );
  assert.equal(
    outcomes.flatMap(({ reason }) => reason?.code ?? []),
    ["ERR_PLUGIN_LIMIT", "ERR_PLUGIN_LIMIT"],
  );
  assert.ok(most <= 3, `${most} were open at once`);
});

test("a forgotten response gives way to a request that waits", async () => {
  const { fetch } = await setUp(unfinished, { openRequests: 1, unreadMs: 20 });
  const forgotten = await fetch();
  assert.is((await fetch()).status, 200);
  await limited(() => forgotten.body.next(), "left a response unread");
});

test("a response is capped, before and after decompression", async () => {
  const large = Buffer.alloc(200_000);
  const handler = (request, response) => {
    const encoding = request.headers["x-encoding"];
    response.setHeader("content-encoding", encoding).end(encoding === "gzip" ? gzipSync(large) : large);
  };
  const { fetch } = await setUp(handler, { responseBytes: 100_000 });
  const download = async (encoding) => textOf((await fetch({ headers: [["x-encoding", encoding]] })).body);
  await limited(() => download("identity"), "response body of more than");
  await limited(() => download("gzip"), "response body of more than");
  await limited(() => download("gzip,gzip,gzip"), "encodings");
});

test("a request is capped, whole or streamed, and the stream is cancelled", async () => {
  const { fetch } = await setUp(echo, { requestBytes: 1000 });
  let isCancelled = false;
  async function* endless() {
    try {
      while (true) yield new Uint8Array(100);
    } finally {
      isCancelled = true;
    }
  }
  await limited(() => fetch({ method: "POST", body: new Uint8Array(1001) }), "request body");
  await limited(() => fetch({ method: "POST", body: endless() }), "request body");
  assert.ok(isCancelled);
  const oneChunk = Readable.from([new Uint8Array(2 ** 21)]);
  await limited(() => fetch({ method: "POST", body: oneChunk }), "chunk of more than");
  await limited(() => fetch({ headers: [["a", "b".repeat(70_000)]] }), "URL and headers");
});

test("a silent server is given up on, before or during the body", async () => {
  for (const handler of [silent, unfinished]) {
    const { fetch } = await setUp(handler, { idleMs: 50 });
    await limited(async () => textOf((await fetch()).body), "silent");
  }
});

test("whatever a request's stream throws fails that fetch, and nothing else", async () => {
  const { fetch } = await setUp(silent);
  const malformed = Object.assign(new AggregateError([], "own words"), { errors: null });
  for (const thrown of [malformed, undefined, null, 0, Object.create(null)]) {
    const body = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(thrown) }) };
    const error = await failure(() => fetch({ method: "POST", body }));
    assert.is(error.message, "fetch failed");
    assert.is(error.cause.message, thrown?.message ?? "the request's body failed");
  }
});

test("a body that is cancelled after it has all arrived gives its connection back", async () => {
  let finish;
  const { fetch, requests } = await setUp((_request, response) => {
    response.write("first");
    finish = () => new Promise((resolve) => response.end("rest", resolve));
  });
  for (let count = 0; count < 3; count++) {
    const { body } = await fetch();
    await body.next();
    await finish();
    await sleep(20);
    await body.return();
    await sleep(20);
  }
  assert.ok(new Set(requests.map(({ socket }) => socket)).size < 3);
});

test.run();
