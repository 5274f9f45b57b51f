import { once } from "node:events";
import { createServer } from "node:http";
import https from "node:https";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import * as assert from "uvu/assert";
import { inBothModes, until } from "../support/sandbox.js";
import { cert, closeServers, key, listen, RUN, trustCertificate } from "./servers.js";

async function answer(request, response) {
  const { method, url, headers } = request;
  if (url === "/status")
    request.socket.end("HTTP/1.1 200 Très bien\r\ncontent-length: 0\r\nconnection: close\r\n\r\n");
  else if (url === "/gzip") response.setHeader("content-encoding", "gzip").end(gzipSync("packed"));
  else if (url === "/moved")
    response.writeHead(302, { location: "/", "set-cookie": ["a=1", "b=2"], "x-many": ["1", "2"] }).end();
  else if (url === "/large") response.end(Buffer.alloc(3e6, "x"));
  else if (url === "/hang-up") request.socket.destroy();
  else if (url === "/cut") response.write("first", () => setTimeout(() => request.socket.destroy(), 50));
  else if (url === "/mirror") request.pipe(response);
  else if (url === "/endless") response.write("first");
  else if (url !== "/silent")
    response.end(
      JSON.stringify([method, url, Object.entries(headers).sort(), await text(request).catch(() => null)]),
    );
}

/** Uses the client in many ways, and gives the events and results of each. */
async function tour(require, origin) {
  const http = require("node:http");
  const { hostname, port } = new URL(origin);
  const watch = (request, act) =>
    new Promise((resolve) => {
      const seen = [];
      request.on("error", (error) => resolve([...seen, "error", error.code]));
      request.on("timeout", () => seen.push("timeout") && request.destroy());
      request.on("response", (response) => {
        const chunks = [];
        const { date: _, ...headers } = response.headers;
        seen.push(response.statusCode, response.statusMessage, headers);
        response.on("error", (error) => resolve([...seen, "response error", error.code, response.complete]));
        response.on("data", (chunk) => chunks.push(chunk) && act?.(request));
        response.on("end", () => {
          const body = Buffer.concat(chunks);
          resolve([...seen, response.complete, body.length, body.toString("latin1", 0, 500)]);
        });
      });
    });
  const piped = http.request(`${origin}/up`, { method: "PUT", headers: { "Content-Length": 4 } });
  require("node:stream").Readable.from(["ab", "cd"]).pipe(piped);
  const thrown = (run) => {
    try {
      run();
    } catch (error) {
      return error.code;
    }
  };
  return Promise.all([
    watch(piped),
    watch(http.get(`${origin}/a?b=1`)),
    watch(http.get(new URL(origin.replace("//", "//me:p%40ss@")))),
    watch(http.request({ hostname, port, method: "post", path: "/p", headers: { a: ["1", "2"] } }).end("é")),
    watch(
      http
        .request({ host: hostname, port, method: "POST", agent: new http.Agent({ keepAlive: true }) })
        .end(),
    ),
    ...["gzip", "moved", "large", "hang-up", "cut"].map((path) => watch(http.get(`${origin}/${path}`))),
    watch(http.get(`${origin}/silent`, { timeout: 50 })),
    watch(http.get(`${origin}/silent`, { signal: AbortSignal.timeout(50) })),
    watch(http.get(`${origin}/endless`), (request) => request.destroy()),
    thrown(() => http.get(origin, { headers: { a: "b\r\nc: d" } })),
    thrown(() => http.get({ hostname, port, path: "/a b" })),
    thrown(() => require("node:https").get(origin)),
    [http.STATUS_CODES[418], http.METHODS.includes("M-SEARCH")],
  ]);
}

inBothModes("node:http", (test, open) => {
  let server;
  let address;
  let requests;
  test.before.each(async () => {
    requests = [];
    server = createServer((request, response) => requests.push(request) && answer(request, response));
    await once(server.listen(0, "127.0.0.1"), "listening");
    address = `127.0.0.1:${server.address().port}`;
  });
  test.after.each(() => void server.close().closeAllConnections());

  async function start(net) {
    const { Main, events } = await open({ plugins: { Run: { source: RUN, permissions: { net } } } });
    return { events, run: (work) => new Main().run(`${work}`, `http://${address}`) };
  }

  test("does in a plugin what it does in Node, and leaves no request open", async () => {
    const { run, events } = await start([address]);
    const results = await run(tour);
    await until(() => requests.every(({ url, socket }) => !/endless|silent/.test(url) || socket.destroyed));
    assert.equal(results, await tour(createRequire(import.meta.url), `http://${address}`));
    assert.equal(events.error, []);
  });

  test("fetch's referrer, cache, status text and streamed redirects are as in Node too", async () => {
    const { run } = await start([address]);
    const work = async (_require, origin) => {
      const policies = [
        "",
        "no-referrer",
        "origin",
        "same-origin",
        "strict-origin",
        "unsafe-url",
        "origin-when-cross-origin",
        "no-referrer-when-downgrade",
      ];
      const options = [
        ...["default", "no-store", "reload", "no-cache", "force-cache"].map((cache) => ({ cache })),
        { headers: { "if-none-match": "a" } },
        { cache: "reload", headers: { "cache-control": "own" } },
        ...policies.flatMap((referrerPolicy) =>
          [`${origin}/a?b#c`, "https://a.example/b"].map((referrer) => ({ referrer, referrerPolicy })),
        ),
      ];
      const seen = [];
      for (const init of options) {
        const [, , headers] = await (await fetch(origin, init)).json();
        seen.push([init, headers.filter(([name]) => /^(referer|pragma|cache-control)$/.test(name))]);
      }
      const streamed = { method: "POST", body: new Blob(["a"]).stream(), duplex: "half" };
      const redirected = await fetch(`${origin}/moved`, streamed).then(
        ({ status }) => status,
        ({ message }) => message,
      );
      return [...seen, redirected, (await fetch(`${origin}/status`)).statusText];
    };
    const lines = (results) => results.map((result) => JSON.stringify(result));
    assert.equal(lines(await run(work)), lines(await work(null, `http://${address}`)));
  });

  test("streams a body while the response comes, and waits for a server that does not read", async () => {
    const { run } = await start([address]);
    const [echoes, written] = await run(async (require, origin) => {
      const [{ request }, { once }] = [require("node:http"), require("node:events")];
      const chat = request(`${origin}/mirror`, { method: "POST" });
      chat.write("a");
      const [response] = await once(chat, "response");
      const echoes = [`${await once(response, "data")}`];
      chat.end("b");
      echoes.push(`${await once(response, "data")}`);

      const stuck = request(`${origin}/silent`, { method: "PUT" }).on("error", () => {});
      let written = 0;
      for (; written < 30; written++) {
        const signal = AbortSignal.timeout(300);
        if (!stuck.write(Buffer.alloc(1e6)) && !(await once(stuck, "drain", { signal }).catch(() => {})))
          break;
      }
      stuck.destroy();
      return [echoes, written];
    });
    assert.equal([echoes, written < 30], [["a", "b"], true]);
  });

  test("a streamed body is held to its Content-Length, and one that is given up never looks whole", async () => {
    const { run } = await start([address]);
    const codes = await run((require, origin) => {
      const send = (headers, finish) =>
        new Promise((resolve) => {
          const request = require("node:http").request(origin, { method: "PUT", headers }, () =>
            resolve("answered"),
          );
          request.on("error", ({ code }) => resolve(code)).write("ab", () => finish(request));
        });
      return Promise.all([
        ...[3, 5].map((length) => send({ "content-length": length }, (request) => request.end("cd"))),
        send({}, (request) => request.destroy()),
      ]);
    });
    assert.equal(codes, [...Array(2).fill("ERR_HTTP_CONTENT_LENGTH_MISMATCH"), "ECONNRESET"]);
    await until(() => requests.every(({ destroyed }) => destroyed));
    assert.equal(
      requests.filter(({ complete }) => complete),
      [],
    );
  });

  test("https checks a certificate against the host's authorities, whatever the plugin says", async () => {
    const { host } = await listen(https.createServer({ cert, key }, answer));
    const { Main, events } = await open({ plugins: { Run: { source: RUN, permissions: { net: [host] } } } });
    const work = (require, host) =>
      new Promise((resolve) => {
        const options = { rejectUnauthorized: false, checkServerIdentity: () => new Error("not pinned") };
        const request = require("node:https").get(`https://${host}`, options);
        request
          .on("response", ({ statusCode }) => resolve(statusCode))
          .on("error", ({ code }) => resolve(code));
      });
    trustCertificate(false);
    assert.is(await new Main().run(`${work}`, host), "DEPTH_ZERO_SELF_SIGNED_CERT");
    trustCertificate();
    assert.is(await new Main().run(`${work}`, host), 200);
    assert.equal(
      events.log.map(({ level, message }) => [level, message.includes("pins no certificate")]),
      [["warn", true]],
    );
    closeServers();
  });

  test("needs the grant", async () => {
    const { run, events } = await start([]);
    const code = await run(
      (require, origin) =>
        new Promise((resolve) =>
          require("node:http")
            .get(origin)
            .on("error", ({ code }) => resolve(code)),
        ),
    );
    assert.equal(
      [code, events.denied.map(({ power }) => power), requests],
      ["ERR_PLUGIN_DENIED", ["net"], []],
    );
  });

  test("refuses what it cannot honour", async () => {
    const { run } = await start([address]);
    const codes = await run((require, origin) => {
      const http = require("node:http");
      const options = [
        { ca: "x" },
        { agent: new http.Agent({ cert: "x" }) },
        { socketPath: "x" },
        { path: origin },
        { headers: { upgrade: "x" } },
      ];
      return Promise.all(
        options.map((given) =>
          new Promise((_, reject) => http.get(origin, given).on("error", reject)).catch(({ code }) => code),
        ),
      );
    });
    assert.equal([new Set(codes), requests], [new Set(["ERR_NOT_SUPPORTED"]), []]);
  });
});
