// Every name here is answered by a stand-in for the resolver, and the proxy connects to loopback only.
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { WebSocketServer } from "ws";
import { chooseProxy } from "../../host/grants/net/proxy-choice.ts";
import { readSettings } from "../../host/project/settings/read.ts";
import { failure } from "../support/project.js";
import { until } from "../support/sandbox.js";
import { cert, closeServers, key, listen, trustCertificate } from "./servers.js";
import { denied, echo, powersFor, textOf } from "./support.js";

trustCertificate();
const opened = [];
test.after.each(() => {
  for (const powers of opened.splice(0)) powers.close();
  closeServers();
});

const PASSWORD = `Basic ${btoa("me:p@ss")}`;
const unknownName = async () => Promise.reject(new Error("no such name"));

/** A proxy that wants a password, in front of a plain server for port 80 and a secure one for 443. */
async function behindProxy({ secure = false, user = "me:p%40ss@", granted = {}, ...options } = {}) {
  const servers = { 80: http.createServer(echo), 443: https.createServer({ cert, key }, echo) };
  for (const server of Object.values(servers)) await listen(new WebSocketServer({ server }) && server);
  const seen = [];
  const server = secure ? https.createServer({ cert, key }) : http.createServer();
  server.on("request", (request, response) => {
    seen.push(`${request.method} ${request.url}`);
    if (request.headers["proxy-authorization"] === PASSWORD) echo(request, response);
    else response.writeHead(407).end();
  });
  server.on("connect", ({ url, headers }, client) => {
    seen.push(`CONNECT ${url}`);
    if (headers["proxy-authorization"] !== PASSWORD) return client.end("HTTP/1.1 407 No\r\n\r\n");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    const upstream = connect(servers[url.split(":")[1]].address().port, "127.0.0.1").on("error", () => {});
    return client
      .on("error", () => {})
      .pipe(upstream)
      .pipe(client);
  });
  const { host, sockets } = await listen(server);
  const proxy = `http${secure ? "s" : ""}://${user}${host}`;
  const powers = powersFor({ net: ["*"], ...granted }, { proxy, resolve: unknownName, ...options });
  opened.push(powers);
  const get = async (url, more) => JSON.parse(await textOf((await powers.fetch({ url, ...more })).body));
  return { ...powers, get, seen, server, sockets, host };
}

test("the setting, the environment and NO_PROXY choose the proxy", () => {
  const env = { https_proxy: "s.test:1", HTTPS_PROXY: "ignored.test", HTTP_PROXY: "http://p.test:2" };
  const chosen = (setting, url, NO_PROXY) => chooseProxy(setting, new URL(url), { ...env, NO_PROXY })?.host;
  assert.equal(
    [
      chosen("env", "https://a.test"),
      chosen("env", "http://a.test"),
      chosen("http://u.test", "http://a.test"),
    ],
    ["s.test:1", "p.test:2", "u.test"],
  );
  const list = "A.test, .b.test *.c.test,d.test:8080,10.0.0.0/8,192.168.0.1,fd00::/8,[2001:db8::1]:81,x/y";
  const direct =
    "a.test x.a.test a.test. b.test x.c.test d.test:8080 10.9.9.9 192.168.0.1 [fd00::1] [2001:db8::1]:81 127.0.0.1 [::1] localhost";
  const proxied = "xa.test a.test.example d.test 11.0.0.1 192.168.0.10 [2001:db8::1] [fe00::1]";
  assert.equal(
    `${direct} ${proxied}`.split(" ").filter((host) => chosen("env", `http://${host}`, list)),
    proxied.split(" "),
  );
  assert.equal(
    [chosen("http://u.test", "https://a.test", "*"), chosen(undefined, "https://a.test")],
    [undefined, undefined],
  );
});

test("a proxy that cannot be used is an error, which does not quote its password", async () => {
  const wrong = "socks5://me:hunter2@p.test";
  for (const read of [
    () => chooseProxy("env", new URL("https://a.test"), { HTTPS_PROXY: wrong }),
    () => readSettings(`proxy: ${wrong}\n`, "/project"),
  ]) {
    const { code, message } = await failure(read);
    assert.equal([code, message.includes("hunter2")], ["ERR_OFFSHOOT_PROJECT", false]);
  }
});

for (const secure of [false, true]) {
  test(`requests and WebSockets go through an ${secure ? "HTTPS" : "HTTP"} proxy, and reuse its connections`, async () => {
    const { get, socket, seen } = await behindProxy({ secure });
    const body = Buffer.from("sent");
    const headers = [["proxy-authorization", "own"]];
    const plain = await get("http://a.example.test/x?y", { method: "POST", body, headers });
    assert.equal([plain.headers.host, plain.body], ["a.example.test", "sent"]);
    for (const path of ["/1", "/2"]) {
      const { url, headers } = await get(`https://a.example.test${path}`);
      assert.equal([url, headers["proxy-authorization"]], [path, undefined]);
    }
    for (const [id, url] of ["http://a.example.test", "https://b.example.test"].entries())
      assert.is((await socket("upgrade", id, { url })).status, 101);
    assert.is((await failure(() => get("https://other.test"))).cause.code, "ERR_TLS_CERT_ALTNAME_INVALID");
    const tunnels = ["a.example.test:443", "a.example.test:80", "b.example.test:443", "other.test:443"];
    assert.equal(seen, ["POST http://a.example.test/x?y", ...tunnels.map((host) => `CONNECT ${host}`)]);
  });
}

test("grants hold, and so do the address rules as far as the host can see", async () => {
  const resolve = async () => ["127.0.0.1"];
  const { get, sockets, host } = await behindProxy({ resolve });
  for (const url of [
    "https://a.example.test:8443",
    `http://${host}`,
    "http://a.example.test",
    "https://a.example.test",
  ])
    await denied(() => get(url));
  assert.equal(sockets, []);
});

test("a resolver that never answers does not stop a request", async () => {
  const { get } = await behindProxy({ resolve: () => new Promise(() => {}) });
  assert.is((await get("https://a.example.test/")).url, "/");
});

test("tcp does not go through it", async () => {
  const direct = await listen(http.createServer());
  const granted = { tcp: [`db.example.test:${direct.port}`, direct.host] };
  const { socket, sockets } = await behindProxy({ granted, resolve: async () => ["127.0.0.1"] });
  await socket("connect", 1, { host: "db.example.test", port: direct.port });
  await until(() => direct.sockets.length === 1);
  assert.equal(sockets, []);
});

test("a secret passes it only inside TLS", async () => {
  const granted = { secrets: { KEY: ["a.example.test"] } };
  const { get, env, seen } = await behindProxy({ granted, secretValues: { KEY: "real-value" } });
  assert.is((await get(`https://a.example.test/?k=${env().KEY}`)).url, "/?k=real-value");
  await denied(() => get(`http://a.example.test/?k=${env().KEY}`));
  assert.equal(seen, ["CONNECT a.example.test:443"]);
});

test("its failures tell the plugin nothing about it", async () => {
  const { get, server, host } = await behindProxy({ user: "me:wrong@" });
  const causes = () =>
    Promise.all(
      ["http", "https"].map(
        async (scheme) => (await failure(() => get(`${scheme}://a.example.test`))).cause.message,
      ),
    );
  for (const message of await causes()) assert.match(message, /proxy refused .* 407/);
  server.close().closeAllConnections();
  for (const message of await causes())
    assert.equal([/ECONN/.test(message), message.includes(host)], [true, false]);
});

test("a wildcard covers no name that a proxy could read as another", async () => {
  const { get, seen } = await behindProxy({ granted: { net: ["*.example.test"] } });
  for (const start of [...";'\"{}`,!$&(=*~"].map((mark) => `other.test${mark}`).concat("*", "", "a."))
    await denied(() => get(`http://${start}.example.test/`), /not a valid host name/);
  assert.equal(seen, []);
  await get("http://_a-1.bücher.example.test./");
});

test.run();
