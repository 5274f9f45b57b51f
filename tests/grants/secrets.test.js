import http from "node:http";
import https from "node:https";
import { inspect } from "node:util";
import { Modular } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { WebSocketServer } from "ws";
import { parse, stringify } from "yaml";
import { missingPermissions } from "../../host/grants/permissions.ts";
import { permissionProblems } from "../../host/project/settings/permissions.ts";
import { dependingOn, modulePackage, openHost } from "../entry-points/support.js";
import { failure, makeProject } from "../support/project.js";
import { openSandbox, sandboxSuite, tool } from "../support/sandbox.js";
import { cert, closeServers, key, listen, RUN, trustCertificate } from "./servers.js";
import { denied, failsWith, limited, powersFor } from "./support.js";

const REAL = "sk/9+f $&é=Zq";
trustCertificate();
process.env.CRM_KEY = REAL;

/** Powers whose requests reach `answer`, with the secret CRM_KEY for crm.test. */
function mocked(answer = () => new Response(), options = {}, hosts = ["crm.test"]) {
  const requests = [];
  const fetch = (request) => requests.push(request) && answer(request);
  const powers = powersFor(
    { net: ["*:*", "127.0.0.1:*"], secrets: { CRM_KEY: hosts } },
    { fetch, ...options },
  );
  return { ...powers, requests, placeholder: powers.env().CRM_KEY };
}

const asUtf8 = (header) => Buffer.from(header, "latin1").toString();

test("the real value goes into headers, Basic credentials and the query, and not into a body", async () => {
  const { fetch, requests, placeholder } = mocked();
  const url = `https://crm.test/a?key=${placeholder}&b=1`;
  const headers = [
    ["x-key", `Token ${placeholder}`],
    ["authorization", `basic ${btoa(`${placeholder}:`)}`],
  ];
  const reply = await fetch({ url, method: "POST", headers, body: Buffer.from(placeholder) });
  const [sent] = requests;
  assert.equal(
    [...new URL(sent.url).searchParams],
    [
      ["key", REAL],
      ["b", "1"],
    ],
  );
  assert.is(asUtf8(sent.headers.get("x-key")), `Token ${REAL}`);
  assert.is(sent.headers.get("authorization"), `basic ${Buffer.from(`${REAL}:`).toString("base64")}`);
  assert.equal([await sent.text(), reply.url], [placeholder, url]);
});

test("it is denied to another host or port, over plain HTTP, and in a path", async () => {
  const hosts = ["crm.test", "127.0.0.1:81", "localhost:81"];
  const { fetch, requests, placeholder, denials } = mocked(undefined, {}, hosts);
  const headers = [["authorization", `Basic ${btoa(`me:${placeholder}`)}`]];
  await denied(
    () => fetch({ url: "https://other.test", headers }),
    /secrets: \{ CRM_KEY: \["other.test"\] \}/,
  );
  assert.equal(denials, [{ power: "secrets", target: "CRM_KEY for other.test" }]);
  for (const url of [
    "https://crm.test:8443",
    "https://a.crm.test",
    "http://crm.test",
    "http://localhost:81",
    "http://127.0.0.1:82",
  ])
    await denied(() => fetch({ url: `${url}/?${placeholder}` }));
  await denied(() => fetch({ url: `https://crm.test/bot${placeholder}/` }), /not in the path/);
  await limited(() => fetch({ url: `https://crm.test/?${placeholder.repeat(17)}` }));
  assert.equal(requests, []);
  await fetch({ url: "http://127.0.0.1:81", headers });
});

test("a host has to be both requested and granted", async () => {
  const requested = { net: ["*"], secrets: { CRM_KEY: ["crm.test", "asked.test"] } };
  const { fetch, placeholder } = mocked(undefined, { requested }, ["crm.test", "given.test"]);
  for (const host of ["asked.test", "given.test"])
    await denied(() => fetch({ url: `https://${host}/?${placeholder}` }));
});

test("a redirect takes it along to its own host only, and what the server quotes is hidden again", async () => {
  const { fetch, requests, placeholder } = mocked((request) => {
    const url = new URL(request.url);
    const value = url.searchParams.get("key");
    const to = {
      "/same": `/end?${url.searchParams}`,
      "/away": "https://other.test/",
      "/leak": `https://other.test/${url.search}`,
    };
    const headers = {
      link: `<${url}>, </?key=${encodeURIComponent(value).replace("%2F", "/").replace("%2B", "%2b")}&n=2>`,
      refresh: `0; url=/login?next=${encodeURIComponent(url.href)}`,
      "x-seen": `${request.headers.get("x-own")} ${request.headers.get("authorization")}`,
    };
    const location = to[url.pathname];
    return new Response(location, {
      status: location ? 302 : 200,
      headers: { ...headers, ...(location && { location }) },
    });
  });
  const headers = [
    ["x-own", placeholder],
    ["authorization", `Basic ${btoa(placeholder)}`],
  ];
  const get = (path, redirect) =>
    fetch({ url: `https://crm.test${path}?key=${placeholder}`, headers, redirect });

  const followed = await get("/same");
  assert.is(new URL(requests[1].url).searchParams.get("key"), REAL);
  assert.is(followed.url, `https://crm.test/end?key=${placeholder}`);
  for (const reply of [
    followed,
    await get("/same", "manual"),
    await failure(() => get("/leak")),
    await get("/away"),
  ])
    assert.not.match(inspect(reply, { depth: 9 }), /Zq|c2svOS/);
  assert.is((await get("/same", "manual")).body, null);
  const away = requests.filter(({ url }) => url.includes("other.test"));
  assert.equal(
    away.map(({ url, headers }) => [url, [...headers]]),
    [["https://other.test/", []]],
  );
});

test("values that are part of a placeholder are hidden once each", async () => {
  const secretValues = Object.fromEntries([..."ofshterc"].map((value, index) => [`K${index}`, value]));
  const secrets = Object.fromEntries(Object.keys(secretValues).map((name) => [name, ["crm.test"]]));
  const fetch = ({ url }) => new Response(null, { status: 302, headers: { location: new URL(url).search } });
  const powers = powersFor({ net: ["crm.test"], secrets }, { fetch, secretValues });
  const query = `?${Object.values(powers.env()).join("&")}`;
  const { headers } = await powers.fetch({ url: `https://crm.test/${query}`, redirect: "manual" });
  assert.equal(headers, [["location", query]]);
});

test("no error has the value", async () => {
  const quoting = mocked(({ url }) => Promise.reject(new Error(`No answer for ${url}`)));
  const url = `https://crm.test/?key=${quoting.placeholder}`;
  assert.is((await failure(() => quoting.fetch({ url }))).cause.message, `No answer for ${url}`);

  const { fetch, placeholder } = mocked(undefined, { secretValues: { CRM_KEY: "pasted-value\n" } });
  const send = () => fetch({ url: "https://crm.test", headers: [["a", placeholder]] });
  assert.not.match(inspect(await failsWith("ERR_OFFSHOOT_PROJECT", send, /line break/)), "pasted-value");
});

test("a secret's grant keeps the value from env, and secretValues takes the environment's place", () => {
  const [asSecret, asVariable] = [{ secrets: { CRM_KEY: ["crm.test"] } }, { env: ["CRM_KEY"] }];
  const both = { ...asSecret, ...asVariable };
  const seen = (requested, granted, more) => powersFor({}, { requested, granted, ...more }).env().CRM_KEY;
  for (const requested of [asSecret, asVariable, both])
    assert.match(seen(requested, both), /^offshoot-secret-CRM_KEY-\w+$/);
  assert.equal(
    [seen(both, asVariable), seen(asSecret, asVariable), seen(asVariable, asSecret)],
    [REAL, undefined, undefined],
  );
  assert.is(seen(both, both, { secretValues: {} }), undefined);
  assert.is(seen(both, both), seen(both, both));
  assert.is.not(seen(both, both, { tenant: "a" }), seen(both, both, { tenant: "b" }));
});

test("its syntax and that of tcp are checked, and each secret has its own hosts", () => {
  const wrong = [
    ["KEY"],
    { KEY: "a.test" },
    { KEY: ["*"] },
    { KEY: ["https://a.test"] },
    { "A B": ["a.test"] },
  ];
  for (const permissions of [...wrong.map((secrets) => ({ secrets })), { tcp: ["db.test"] }])
    assert.is(permissionProblems(permissions).length, 1, JSON.stringify(permissions));
  const requested = { secrets: { A: ["x.a.test", "b.test"], toString: ["x.a.test"] } };
  assert.equal(missingPermissions(requested, { secrets: { A: ["*.a.test"] }, net: ["*"] }).secrets, {
    A: ["b.test"],
    toString: ["x.a.test"],
  });
});

test.run();

sandboxSuite("secrets in a plugin", (test) => {
  test.after.each(closeServers);

  test("fetch, node:https and WebSocket authenticate over TLS, and tcp, logs and events get the placeholder", async () => {
    const seen = [];
    const note = ({ url, headers }) =>
      seen.push([new URL(url, "http://x").searchParams.get("k"), asUtf8(headers["x-key"])]);
    const server = https.createServer({ cert, key }, (request, response) => note(request) && response.end());
    new WebSocketServer({ server }).on("connection", (peer, request) => note(request) && peer.close());
    const { host } = await listen(server);
    const raw = await listen(http.createServer((request, response) => note(request) && response.end()));
    const permissions = { net: [host], tcp: [raw.host], secrets: { CRM_KEY: [host, raw.host] } };
    const { Main, events, project } = await openSandbox({ plugins: { Run: { source: RUN, permissions } } });
    const work = async (require, host, port) => {
      const { CRM_KEY } = process.env;
      const [path, headers] = [`/?k=${CRM_KEY}`, { "x-key": CRM_KEY }];
      console.log(await fetch(`https://${host}${path}`, { headers }), process.env);
      await new Promise((resolve) =>
        require("node:https").get(`https://${host}${path}`, { headers }, resolve),
      );
      await new Promise((resolve) => (new WebSocket(`wss://${host}${path}`, { headers }).onclose = resolve));
      const request = `GET ${path} HTTP/1.1\r\nhost: a\r\nx-key: ${CRM_KEY}\r\n\r\n`;
      await new Promise((resolve) =>
        require("node:net").connect(port, "127.0.0.1").on("data", resolve).write(request),
      );
      return CRM_KEY;
    };
    const placeholder = await new Main().run(`${work}`, host, raw.port);
    assert.equal(seen, [...Array(3).fill([REAL, REAL]), [placeholder, placeholder]]);
    assert.match(inspect(events, { depth: 9 }), placeholder);
    assert.not.match(inspect(events, { depth: 9 }), "Zq");
    assert.equal(parse(project.read("offshoot.yml")).grants.Run, permissions);
  });

  test("modular plugins and entry points get a placeholder too", async () => {
    const seen = [];
    const { host: server } = await listen(
      http.createServer(({ headers }, response) => seen.push(asUtf8(headers.key)) && response.end()),
    );
    const permissions = { net: [server], secrets: { CRM_KEY: [server] } };
    const body = `await fetch("http://${server}", { headers: { key: process.env.CRM_KEY } }); return process.env.CRM_KEY;`;
    const project = makeProject({
      "offshoot.yml": stringify({ grants: { modular: permissions, packaged: permissions } }),
      "plugins/modular.js": `export const permissions = ${JSON.stringify(permissions)}; export async function call() { ${body} }`,
      ...modulePackage("packaged", `async call() { ${body} }`, { permissions }),
      ...dependingOn("packaged"),
    });
    const { host, load } = await openHost(project.root);
    class Crm extends Modular {
      static host = host;
      static protocol = { overridable: ["call"] };
      async call() {}
    }
    const placeholders = [await (await Crm.create()).call(), await new (await load("packaged"))().call()];
    await host.close();
    for (const placeholder of placeholders) assert.match(placeholder, /^offshoot-secret-/);
    assert.equal(seen, [REAL, REAL]);
  });

  test("consent and audit show secrets and tcp, and suggest secrets in place of env", async () => {
    const source = tool(
      `run() { connect(5432, "db.test"); return fetch("https://crm.test", { headers: [["a", process.env.CRM_KEY], ["b", process.env.OLD_TOKEN]] }); }`,
      `import { connect } from "node:net";`,
    );
    const permissions = {
      net: ["crm.test"],
      tcp: ["db.test:5432"],
      env: ["OLD_TOKEN"],
      secrets: { CRM_KEY: ["crm.test"] },
    };
    const { host, project } = await openSandbox({ plugins: { Crm: { source, permissions } } });
    const advice = /OLD_TOKEN is a key.*secrets: \{ OLD_TOKEN: \["crm.test"\] \}/;
    const { stdout } = await project.cli(["audit", "Crm"]);
    for (const shown of [advice, /CRM_KEY.* crm\.test/, /db\.test/])
      assert.match(stdout.replace(/\s+/g, " "), shown);
    assert.not.match(stdout, /unrequested|unused|env CRM_KEY,.*could send/);

    await host.uninstall("Crm");
    const { message } = await failure(() => host.install("Crm"));
    assert.match(message, "use the secret CRM_KEY, without seeing it, in requests to crm.test");
    assert.match(message, "open raw TCP connections to db.test on port 5432, and send anything there");
    assert.match(message, advice);
  });
});
