import { createRequire } from "node:module";
import { createServer } from "node:net";
import { TLSSocket } from "node:tls";
import * as assert from "uvu/assert";
import { inBothModes, until } from "../support/sandbox.js";
import { cert, closeServers, key, listen, RUN } from "./servers.js";

/** Its first line says what the server does with a connection. */
function serve(socket) {
  const secure = (options) => {
    const inner = new TLSSocket(socket, { isServer: true, cert, key, ALPNProtocols: ["b"], ...options });
    inner
      .on("error", () => {})
      .on("secure", () => inner.write(`${inner.getPeerCertificate()?.subject?.CN} `));
    inner.pipe(inner);
  };
  socket.once("readable", () => {
    const first = socket.read() ?? Buffer.alloc(0);
    const command = `${first}`;
    if (first[0] === 22) socket.unshift(first);
    if (first[0] === 22) secure({ requestCert: true, rejectUnauthorized: false });
    else if (command === "STARTTLS") socket.write("go", () => secure());
    else if (command === "reset") socket.resetAndDestroy();
    else if (command === "bye") socket.end("bye");
    else if (command === "count") {
      let total = 0;
      socket.on("data", (bytes) => (total += bytes.length)).on("end", () => socket.end(`${total}`));
      socket.write("go ");
    } else if (command !== "silent") socket.write(first, () => socket.pipe(socket));
  });
}

/** Uses the clients in many ways, and gives the events and results of each. */
async function tour(require, port, closedPort, cert, key) {
  const [net, tls] = [require("node:net"), require("node:tls")];
  const { once } = require("node:events");
  const host = "127.0.0.1";
  const watch = (socket, act) =>
    new Promise((resolve) => {
      const seen = [];
      let text = "";
      socket.setEncoding("utf8");
      for (const event of ["connect", "secureConnect", "end", "timeout"])
        socket.on(event, () => seen.push(event));
      socket.on("error", ({ code }) => seen.push(code)).on("data", (bytes) => (text += bytes));
      socket.on("close", (hadError) => resolve([seen, text.length, text.slice(0, 60), hadError]));
      act(socket, seen);
    });
  const secured = (options) =>
    watch(tls.connect({ host, port, ...options }), (socket, seen) =>
      socket.on("secureConnect", () => {
        const { authorized, authorizationError, alpnProtocol } = socket;
        const { subject, fingerprint256 } = socket.getPeerCertificate();
        seen.push(
          authorized,
          authorizationError,
          alpnProtocol,
          socket.getProtocol(),
          subject.CN,
          fingerprint256,
        );
        socket.once("data", () => socket.end("hello"));
      }),
    );
  const starttls = async () => {
    const plain = net.connect(port, host);
    plain.write("STARTTLS");
    await once(plain, "data");
    const result = await watch(tls.connect({ socket: plain, ca: [Buffer.from(cert)] }), (socket) =>
      socket.once("data", () => socket.end("inside")),
    );
    return [result, plain.destroyed];
  };
  const again = async () => {
    const socket = new net.Socket();
    await watch(socket.connect(closedPort, host), () => {});
    return watch(socket.connect({ host, port: `${port}` }), () => socket.write("bye"));
  };
  const aborter = new AbortController();
  const addresses =
    "1.2.3.4 01.2.3.4 1.2.3 :: ::1 1::2::3 ::ffff:1.2.3.4 1:2:3:4:5:6:7:8 1:2:3:4:5:6:7:: fe80::1%eth0 :1 a.b";
  return Promise.all([
    watch(net.connect(port, host), (socket) => socket.end("é".repeat(1e6))),
    watch(net.createConnection({ host, port, keepAlive: true }), (socket) => socket.write("bye")),
    watch(net.connect(port, host), (socket) => socket.write("reset")),
    watch(net.connect(closedPort, host), (socket) => socket.write("lost")),
    watch(net.connect(port, host), (socket) => socket.destroy()),
    watch(net.connect({ host, port, signal: aborter.signal }), (socket) =>
      socket.on("connect", () => aborter.abort()),
    ),
    watch(net.connect(port, host), (socket) => {
      socket.write("silent", () => socket.setTimeout(30, () => socket.destroy()));
    }),
    watch(net.connect(port, host), async (socket, seen) => {
      socket.write("count");
      await once(socket, "data");
      seen.push(socket.remoteAddress, socket.readyState, socket.bytesWritten, socket.bytesRead);
      for (let index = 0; index < 5000; index++)
        if (!socket.write("x".repeat(index))) await once(socket, "drain");
      socket.end();
    }),
    secured({ ca: cert, ALPNProtocols: ["a", "b"] }),
    secured({ ca: cert, servername: "db.example.test", maxVersion: "TLSv1.2", cert, key }),
    secured({ secureContext: tls.createSecureContext({ ca: cert }) }),
    secured({}),
    secured({ rejectUnauthorized: false }),
    secured({ ca: cert, servername: "other.test" }),
    secured({ ca: cert, servername: "other.test", rejectUnauthorized: false }),
    secured({ ca: cert, servername: "other.test", checkServerIdentity() {} }),
    secured({ ca: cert, checkServerIdentity: () => Object.assign(new Error(), { code: "PINNED" }) }),
    starttls(),
    again(),
    addresses.split(" ").map(net.isIP),
  ]);
}

function identities(require) {
  const hosts = "a.com A.COM. x.a.com y.x.a.com xy.a.com com xn--a.a.com 1.2.3.4 ::1 0:0::1 .a.com".split(
    " ",
  );
  const patterns =
    "a.com *.a.com x*.a.com *y.a.com *.com * x.*.com **.a.com xn--*.a.com A.com. 1.2.3.4 .a.com".split(" ");
  const certificates = [
    ...patterns.flatMap((name) => [{ subjectaltname: `DNS:${name}` }, { subject: { CN: name } }]),
    { subjectaltname: "IP Address:1.2.3.4, IP Address:0:0:0:0:0:0:0:1", subject: { CN: ["b.com", "a.com"] } },
    { subjectaltname: "DNS:b.com", subject: { CN: "a.com" } },
    { subjectaltname: 'DNS:"b.com, DNS:a.com", URI:"x\\", DNS:x.a.com", DNS:xy.a.com' },
    {},
  ];
  const { checkServerIdentity } = require("node:tls");
  return certificates.map(
    (cert) => `${JSON.stringify(cert)} ${hosts.filter((host) => !checkServerIdentity(host, cert))}`,
  );
}

inBothModes("tcp", (test, open, isolation) => {
  test.after.each(closeServers);
  const inNode = createRequire(import.meta.url);

  async function start(permissions = { tcp: ["127.0.0.1:*"] }) {
    const { Main, ...rest } = await open({ plugins: { Run: { source: RUN, permissions } } });
    return { ...rest, run: (work, ...args) => new Main().run(`${work}`, ...args) };
  }

  test("node:net and node:tls do in a plugin what they do in Node, and leave no socket open", async () => {
    const { port, sockets } = await listen(createServer({ allowHalfOpen: true }, serve));
    const closed = await listen(createServer());
    const { run, events } = await start();
    closed.server.close();
    const lines = (results) => results.map((result) => JSON.stringify(result));
    const results = await run(tour, port, closed.port, cert, key);
    await until(() => sockets.every((socket) => socket.destroyed || socket.resume().readableEnded));
    assert.equal(lines(results), lines(await tour(inNode, port, closed.port, cert, key)));
    assert.equal(await run(identities), identities(inNode));
    assert.equal(events.error, []);
  });

  test("a connection lasts from call to call, and ends with the isolate", async () => {
    const { port, sockets } = await listen(createServer((socket) => socket.pipe(socket)));
    const { run, host } = await start();
    const ask = (require, port, text) => {
      globalThis.kept ??= require("node:net").connect(port, "127.0.0.1").setEncoding("utf8");
      return new Promise((resolve) => globalThis.kept.once("data", resolve).write(text));
    };
    const texts = ["a", "b", "c"];
    for (const text of texts) assert.is(await run(ask, port, text), text);
    await host.close();
    assert.is(sockets.length, 1);
    await until(() => sockets[0].destroyed);
  });

  if (isolation === "inline") return;

  test("a TLSSocket that is constructed checks the certificate", async () => {
    const { port } = await listen(createServer(serve));
    const { run } = await start();
    const work = (require, port, ca) =>
      new Promise((resolve) => {
        const socket = new (require("node:tls").TLSSocket)(require("node:net").connect(port, "127.0.0.1"), {
          ca,
        });
        socket.on("data", () => resolve(socket.authorized)).on("error", ({ code }) => resolve(code));
      });
    assert.equal([await run(work, port, cert), await run(work, port)], [true, "DEPTH_ZERO_SELF_SIGNED_CERT"]);
  });

  test("net does not imply it, and there is no listening, no Unix socket and no query", async () => {
    const { port, sockets } = await listen(createServer());
    const { run, events } = await start({ net: ["127.0.0.1:*"] });
    const codes = await run(async (require, port) => {
      const [net, tls, dns] = ["net", "tls", "dns/promises"].map((name) => require(name));
      const attempts = [
        () => net.connect(port, "127.0.0.1"),
        () => net.connect("no-such.sock"),
        () => net.createServer(),
        () => tls.connect({ host: "127.0.0.1", port, pfx: "x" }),
      ];
      const failure = (attempt) => new Promise((_, reject) => attempt().on("error", reject));
      const failures = [...attempts.map(failure), dns.resolve4("a.test")];
      return Promise.all(failures.map((failed) => failed.catch(({ code }) => code)));
    }, port);
    assert.equal(codes, ["ERR_PLUGIN_DENIED", ...Array(3).fill("ERR_NOT_SUPPORTED"), "ENOTIMP"]);
    assert.equal(
      events.denied.map(({ power, target }) => [power, target]),
      [["tcp", `127.0.0.1:${port}`]],
    );
    assert.equal(sockets, []);
  });
});
