import { createServer } from "node:http";
import https from "node:https";
import { createRequire } from "node:module";
import { test as guards } from "uvu";
import * as assert from "uvu/assert";
import { WebSocketServer } from "ws";
import { acceptFor } from "../../host/grants/net/web-socket.ts";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { cert, closeServers, key, listen, RUN, trustCertificate } from "./servers.js";
import { denied, limited, powersFor } from "./support.js";

trustCertificate();

function echoServer(server = createServer(), options = {}) {
  const verifyClient = ({ req }) => req.url !== "/refused";
  new WebSocketServer({ server, verifyClient, ...options }).on("connection", (peer, { url, headers }) => {
    peer.send(`${url} ${headers["x-own"]}`);
    peer.on("error", () => {});
    peer.on("message", (data, binary) => {
      if (`${data.subarray(0, 5)}` === "leave") peer.close(4001, "déjà");
      else if (`${data.subarray(0, 5)}` === "crash") peer.terminate();
      else peer.send(data, { binary });
    });
  });
  return listen(server);
}

/** Uses the global in many ways, and gives the events of each. */
function tour(_require, plain, secure) {
  const watch = (socket, messages, binaryType = "arraybuffer") =>
    new Promise((resolve) => {
      const seen = [socket.readyState];
      let left = messages.length + 1;
      socket.binaryType = binaryType;
      socket.onopen = () => {
        seen.push("open", socket.protocol);
        for (const message of messages) socket.send(message);
      };
      socket.addEventListener("message", ({ data }) => {
        seen.push([data.constructor.name, data.byteLength ?? data.size ?? data.slice(0, 20)]);
        if (--left === 0) socket.close(3000, "done");
      });
      socket.onerror = () => seen[1] === "open" || seen.push("error");
      socket.onclose = ({ code, reason, wasClean }) =>
        resolve([...seen, code, reason, wasClean, socket.readyState]);
    });
  const thrown = (run) => {
    try {
      run();
    } catch ({ name }) {
      return name;
    }
  };
  const early = new WebSocket(plain);
  return Promise.all([
    thrown(() => early.send("x")),
    thrown(() => early.close(1001)),
    thrown(() => new WebSocket("ftp://127.0.0.1")),
    thrown(() => new WebSocket(plain, ["a", "a"])),
    watch(early, ["é", "", 7, new Uint8Array(200), new ArrayBuffer(70_000), "x".repeat(3e6)]),
    watch(new WebSocket(`${secure}/a?b`, ["chat", "other"]), [new Blob(["ab"])], "blob"),
    watch(new WebSocket(plain.replace("ws", "http"), { headers: { "x-own": "1" } }), Array(1500).fill("m")),
    watch(new WebSocket(plain), ["leave"]),
    watch(new WebSocket(plain), ["crash"]),
    watch(new WebSocket(`${plain}/refused`), []),
  ]);
}

const WITH_WS = tool(
  `async talk(url) {
    const socket = new Client(url, { perMessageDeflate: { threshold: 0 } });
    const seen = [];
    socket.on("open", () => {
      for (const text of ["one", "two".repeat(1e5)]) socket.send(text);
      socket.send("lea", { fin: false });
      socket.send("ve");
    });
    socket.on("message", (data) => seen.push(data.length));
    socket.on("unexpected-response", (request, { statusCode }) => seen.push(statusCode) && socket.terminate());
    socket.on("error", () => {});
    return new Promise((resolve) => socket.on("close", (code) => resolve([...seen, code, socket.extensions])));
  }`,
  `import Client from "ws";`,
);

inBothModes("WebSocket", (test, open, isolation) => {
  test.after.each(closeServers);
  const permissions = { net: ["127.0.0.1:*", "chat.example.test"] };

  async function start(options) {
    const { Main, events } = await open({ plugins: { Run: { source: RUN, permissions } }, ...options });
    return { events, run: (work, ...args) => new Main().run(`${work}`, ...args) };
  }

  test("does in a plugin what it does in Node, over TLS too, and leaves no socket open", async () => {
    const [plain, secure] = [await echoServer(), await echoServer(https.createServer({ cert, key }))];
    const urls = [`ws://${plain.host}`, `wss://${secure.host}`];
    const { run, events } = await start();
    const lines = (results) => results.map((result) => JSON.stringify(result));
    const results = await run(tour, ...urls);
    await until(() => [...plain.sockets, ...secure.sockets].every(({ destroyed }) => destroyed));
    assert.equal(lines(results), lines(await tour(createRequire(import.meta.url), ...urls)));
    assert.equal(events.error, []);
  });

  if (isolation === "inline") return;

  test("the messages that came before a server hung up are all delivered", async () => {
    const server = createServer();
    new WebSocketServer({ server }).on("connection", (peer, { socket }) => {
      for (let count = 0; count < 100; count++) peer.send("m");
      socket.end();
    });
    const { host } = await listen(server);
    const count = (_require, url) =>
      new Promise((resolve) => {
        let seen = 0;
        Object.assign(new WebSocket(url), { onmessage: () => seen++, onclose: () => resolve(seen) });
      });
    assert.is(await (await start()).run(count, `ws://${host}`), 100);
  });

  test("the package ws works, with compression and fragments", async () => {
    const { host } = await echoServer(undefined, { perMessageDeflate: true });
    const plugins = { Chat: { source: WITH_WS, permissions, libraries: ["ws"] } };
    const { Main } = await open({ plugins, packages: ["ws"] });
    assert.equal(await new Main().talk(`ws://${host}`), [11, 3, 3e5, 4001, "permessage-deflate"]);
    assert.equal(await new Main().talk(`ws://${host}/refused`), [401, 1006, ""]);
  });
});

/** A masked frame of text, whose mask of zeros would leave its bytes as they are. */
const frame = (text) => Uint8Array.from([0x81, 0x80 | text.length, 0, 0, 0, 0, ...Buffer.from(text)]);

/** A server that answers an upgrade with these lines, and then keeps what it is sent. */
async function switching(linesFor) {
  const received = [];
  const server = createServer().on("upgrade", ({ headers }, peer) => {
    received.push(headers);
    peer.on("data", (bytes) => received.push(bytes));
    peer.write(["HTTP/1.1 101 Switching", "connection: upgrade", ...linesFor(headers), "", ""].join("\r\n"));
  });
  const { host, sockets } = await listen(server);
  const powers = powersFor({ net: [host] }, { limits: { openSockets: 2, openRequests: 1 } });
  const upgrade = (id, more) => powers.socket("upgrade", id, { url: `http://${host}`, ...more });
  return { ...powers, upgrade, received, sockets, host };
}

const accepting = (headers) => [
  "upgrade: websocket",
  `sec-websocket-accept: ${acceptFor(headers["sec-websocket-key"])}`,
];

guards.after.each(closeServers);

guards("only a server that answers the host's own handshake hands over its connection", async () => {
  const headers = [
    ["upgrade", "h2c"],
    ["sec-websocket-key", "mine"],
  ];
  for (const lines of [["upgrade: h2c"], accepting({ "sec-websocket-key": "mine" })]) {
    const { upgrade, received, sockets } = await switching(() => lines);
    assert.match((await failure(() => upgrade(1, { headers }))).cause.message, "WebSocket handshake");
    assert.is(received[0].upgrade, "websocket");
    await until(() => sockets[0].readableEnded);
  }
  const { upgrade, fetch, host, received } = await switching(accepting);
  for (const method of ["CONNECT", "POST"]) await failure(() => upgrade(1, { method }));
  await denied(() => powersFor({ tcp: [host] }).socket("upgrade", 1, { url: `http://${host}` }));
  assert.equal([received, typeof fetch], [[], "function"]);
});

guards(
  "an upgraded connection carries only whole frames, under a mask that the plugin cannot choose",
  async () => {
    const { upgrade, socket, received, close } = await switching(accepting);
    await upgrade(1);
    const text = "GET /admin HTTP/1.1\r\n\r\n";
    const wrong = [
      Buffer.from(text),
      frame(text).subarray(0, 10),
      Uint8Array.of(0x81, 1, 65),
      Uint8Array.of(0x83, 0x80, 0, 0, 0, 0),
      Buffer.concat(Array(1025).fill(frame(""))),
    ];
    for (const bytes of wrong)
      assert.match((await failure(() => socket("write", 1, bytes))).message, "whole, masked");
    await failure(() => socket("secure", 1, {}));
    await socket("write", 1, frame(text));
    const sent = await until(() => received[1]);
    assert.not(sent.includes("GET /"));
    assert.is(`${sent.subarray(6).map((byte, index) => byte ^ sent[2 + (index % 4)])}`, text);

    await upgrade(2);
    await limited(() => upgrade(3), /2 sockets open/);
    close();
  },
);

guards("a mock plays the server", async () => {
  async function* webSocket(messages) {
    yield "hello";
    for await (const message of messages) {
      if (message === "bye") return;
      yield message;
    }
  }
  const fetch = () => Object.assign(new Response(), { webSocket });
  const { socket } = powersFor({ net: ["chat.example.test"] }, { fetch });
  assert.is((await socket("upgrade", 1, { url: "https://chat.example.test" })).status, 101);
  await socket("write", 1, Buffer.concat([frame("echo"), frame("bye")]));
  let all = "";
  for (let bytes = await socket("read", 1); bytes; bytes = await socket("read", 1))
    all += bytes.toString("latin1");
  assert.is(all, "\x81\x05hello\x81\x04echo\x88\x02\x03\xe8");
});

guards.run();
