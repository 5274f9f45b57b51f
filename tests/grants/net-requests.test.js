import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { denied, echo, powersFor, serve, stopServers, textOf } from "./support.js";

test.after.each(stopServers);

const echoed = async (powers, request) => JSON.parse(await textOf((await powers.fetch(request)).body));

test("a request that is not granted never reaches the server", async () => {
  const [granted, other] = [await serve(echo), await serve(echo)];
  const powers = powersFor({ net: [granted.host] });
  await denied(() => powers.fetch({ url: other.url }), `net: ["${other.host}"]`);
  assert.equal(powers.denials, [{ power: "net", target: other.host }]);
  assert.is(other.requests.length, 0);
});

test("a name that resolves to loopback needs that address granted", async () => {
  const { port, host, requests } = await serve(echo);
  const net = [`localhost:${port}`];
  const request = { url: `http://localhost:${port}/` };
  await denied(() => powersFor({ net }).fetch(request), `net: ["${host}"]`);
  assert.is(requests.length, 0);
  const { headers } = await echoed(powersFor({ net }, { granted: { net: [...net, host] } }), request);
  assert.is(headers.host, `localhost:${port}`);
});

test("the connection goes to the address that was checked, with one look-up", async () => {
  const { port, host } = await serve(echo);
  const asked = [];
  const resolve = async (name) => (asked.push(name) === 1 ? ["127.0.0.1"] : []);
  const powers = powersFor({ net: [`pinned.invalid:${port}`, host] }, { resolve });
  assert.is((await echoed(powers, { url: `http://pinned.invalid:${port}/a` })).url, "/a");
  assert.equal(asked, ["pinned.invalid"]);
});

test("a plugin cannot set the headers that route or frame a request", async () => {
  const { url, host } = await serve(echo);
  const headers = Object.entries({
    Host: "admin.internal",
    "Content-Length": "1",
    "Transfer-Encoding": "chunked",
    Upgrade: "websocket",
    "Proxy-Authorization": "x",
    "X-Own": "kept",
  });
  const seen = await echoed(powersFor({ net: [host] }), {
    url,
    method: "POST",
    headers,
    body: Buffer.from("abc"),
  });
  assert.equal(
    [seen.headers.host, seen.headers["content-length"], seen.headers["x-own"]],
    [host, "3", "kept"],
  );
  assert.equal(
    Object.keys(seen.headers).filter((name) => /transfer|upgrade|proxy/.test(name)),
    [],
  );
});

test("a body is framed under every method, so it is never read as a second request", async () => {
  const { url, host, requests } = await serve(echo);
  const powers = powersFor({ net: [host] });
  const text = "GET /second HTTP/1.1\r\nHost: x\r\n\r\n";
  async function* streamed() {
    yield Buffer.from(text);
  }
  for (const method of ["DELETE", "OPTIONS", "PURGE"]) {
    for (const body of [Buffer.from(text), streamed()]) {
      assert.is((await echoed(powers, { url, method, body })).body, text);
    }
  }
  assert.is(requests.length, 6);
});

test("malformed requests are refused before anything is sent", async () => {
  const { url, host, requests } = await serve(echo);
  const powers = powersFor({ net: [host] });
  const never = () => assert.unreachable("The host called a function of the guest.");
  for (const fields of [
    { url: { toString: never } },
    { url: "/relative" },
    { url: `http://user:secret@${host}` },
    { method: "connect" },
    { method: "GET / HTTP/1.1\r\nX:" },
    { headers: [["a", "b\r\nc: d"]] },
    { headers: [["a b", "c"]] },
    { headers: new Array(2 ** 30) },
    { headers: { a: "b" } },
    { body: Buffer.from("with GET") },
    { method: "POST", body: never },
    { redirect: "maybe" },
    { signal: { addEventListener: never } },
  ]) {
    assert.instance(await failure(() => powers.fetch({ url, ...fields })), TypeError);
  }
  assert.is(requests.length, 0);
});

test("compressed responses are decoded", async () => {
  const encoders = {
    gzip: gzipSync,
    br: brotliCompressSync,
    deflate: deflateSync,
    Deflate: deflateRawSync,
    "gzip, br": (text) => brotliCompressSync(gzipSync(text)),
    unknown: (text) => text,
  };
  const { url, host } = await serve((request, response) => {
    const encoding = decodeURIComponent(request.url.slice(1));
    response.setHeader("content-encoding", encoding).end(encoders[encoding]("héllo"));
  });
  const powers = powersFor({ net: [host] });
  for (const encoding of Object.keys(encoders)) {
    assert.is(await textOf((await powers.fetch({ url: `${url}/${encoding}` })).body), "héllo", encoding);
  }
});

test("a broken server gives fetch's TypeError", async () => {
  const { url, host } = await serve((request, response) => {
    if (request.url === "/hang-up") request.socket.destroy();
    if (request.url === "/garbage") request.socket.end("not http\r\n\r\n");
    if (request.url === "/switch") response.writeHead(101, { upgrade: "x", connection: "upgrade" }).end();
    if (request.url === "/short") request.socket.end("HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nabc");
    if (request.url === "/bad-gzip") response.setHeader("content-encoding", "gzip").end("not gzip");
  });
  const powers = powersFor({ net: [host] });
  for (const path of ["/hang-up", "/garbage", "/switch", "/short", "/bad-gzip"]) {
    const error = await failure(async () => textOf((await powers.fetch({ url: url + path })).body));
    assert.instance(error, TypeError, path);
    assert.instance(error.cause, Error);
  }
});

test("connections are reused, and one that the server dropped is replaced", async () => {
  const { url, host, requests } = await serve((request, response) => {
    if (requests.length === 3) request.socket.destroy();
    else response.end("ok");
  });
  const powers = powersFor({ net: [host] });
  for (let count = 0; count < 3; count++) {
    assert.is(await textOf((await powers.fetch({ url })).body), "ok");
    await new Promise(setImmediate);
  }
  assert.is(requests[0].socket, requests[1].socket);
  assert.is(requests.length, 4);
});

test("a stand-in answers granted requests only, redirects included", async () => {
  const seen = [];
  const fetch = async (request) => {
    seen.push(request.url);
    if (request.url.endsWith("/away")) return Response.redirect("https://other.invalid/", 302);
    return new Response(`${request.method} ${await request.text()}`);
  };
  const powers = powersFor({ net: ["api.invalid"] }, { fetch });
  const reply = await powers.fetch({ url: "https://api.invalid/", method: "PUT", body: Buffer.from("x") });
  assert.is(await textOf(reply.body), "PUT x");
  await denied(() => powers.fetch({ url: "https://api.invalid/away" }), "other.invalid");
  assert.equal(seen, ["https://api.invalid/", "https://api.invalid/away"]);
});

test.run();
