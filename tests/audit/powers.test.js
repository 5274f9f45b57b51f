import { test } from "uvu";
import * as assert from "uvu/assert";
import { auditProject, library, plugin, rules, SETTINGS } from "./support.js";

const FS = 'import fs from "node:fs/promises";\n';

function auditOf(code, permissions, ...files) {
  return auditProject(plugin("Demo", code, { permissions }), ...files).audit();
}

function uses({ plugins }) {
  return plugins[0].powers.used.map(({ power, target }) => `${power} ${target}`);
}

test("lists what is requested, granted and used, with the targets that the code names", async () => {
  const code = `${FS}import { services, storage as store } from "offshoot/sdk";
    const API = "https://api.example.com", { KEY } = process.env;
    export const DOCS = "https://docs.example.com/start";
    export class Client {
      #get(url) { return fetch(url, { headers: { KEY } }); }
      user(id) { return this.#get(\`\${API}/users/\${id}\`); }
      local() { return fetch(new URL("/a", "http://127.0.0.1:8080")); }
      async cache(name) { await fs.copyFile("data/in.json", \`out/\${name}\`); services.logger(await store.get(name)); }
    }`;
  const permissions = {
    net: ["api.example.com", "127.0.0.1:8080"],
    read: ["data"],
    write: ["out"],
    env: ["KEY"],
    services: ["logger"],
    storage: true,
  };
  const report = await auditOf(code, permissions, {
    "offshoot.yml": `${SETTINGS}grants: { Demo: { env: [KEY] } }`,
  });
  const { requested, granted, namedHosts } = report.plugins[0].powers;
  assert.equal([requested, granted], [permissions, { env: ["KEY"] }]);
  assert.equal(uses(report).sort(), [
    "env KEY",
    "net 127.0.0.1:8080",
    "net api.example.com",
    "net null",
    "read data/in.json",
    "services logger",
    "storage null",
    "write out/",
  ]);
  assert.equal(namedHosts, ["127.0.0.1:8080", "api.example.com", "docs.example.com"]);
  assert.equal(rules(report), ["warning powers/exfiltration"]);
});

test("flags a use that is not requested, and a request that is not used", async () => {
  const report = await auditOf('fetch("https://other.example.com/a");', {
    net: ["api.example.com"],
    storage: true,
  });
  assert.equal(rules(report), ["error powers/unrequested", "warning powers/unused", "warning powers/unused"]);
  assert.match(report.findings[0].message, "other.example.com");
  assert.equal(report.findings[1].file, "plugins/Demo/plugin.ts");
});

test("a host is not taken from a URL that the code can still extend", async () => {
  const report = await auditOf('export const get = (rest) => fetch("https://api.example.com" + rest);', {
    net: ["*.example.com"],
  });
  assert.equal([uses(report), rules(report)], [["net null"], []]);
});

test("a host is followed into a helper in another file", async () => {
  const helper = { "plugins/Demo/files/get.ts": "export function get(url: string) { return fetch(url); }" };
  const report = await auditOf(
    'import { get } from "./get.ts";\nget("https://other.example.com/");',
    { net: ["api.example.com"] },
    helper,
  );
  assert.equal(rules(report), ["error powers/unrequested"]);
});

test("a library's use justifies a request, and is only a note without one", async () => {
  const files = (permissions) => [
    plugin("Demo", 'import "client";', { libraries: ["client"], permissions }),
    library("client", "exports.get = (url) => fetch(url);"),
  ];
  assert.equal(rules(await auditProject(...files({ net: ["api.example.com"] })).audit()), []);
  assert.equal(rules(await auditProject(...files({})).audit()), ["note powers/unrequested"]);
});

test("flags requests that are too broad", async () => {
  const broad = {
    net: ["*", "*.com", "*.github.io", "a.example.com:*"],
    read: [".", ".env", "format.js"],
    env: ["NPM_TOKEN"],
  };
  const narrow = {
    net: ["*.example.com", "a.example.com:8443"],
    write: ["data/cache"],
    env: ["WEATHER_KEY"],
  };
  const count = async (permissions) =>
    rules(await auditOf("", permissions)).filter((rule) => rule.endsWith("too-broad")).length;
  assert.equal([await count(broad), await count(narrow)], [8, 0]);
});

test("reading alone, or the network alone, is no pair", async () => {
  const send = 'fetch("https://api.example.com/");';
  const read = `${FS}fs.readFile("data/a");`;
  assert.equal(rules(await auditOf(`${send} process.env.NODE_ENV;`, { net: ["api.example.com"] })), [
    "note powers/unrequested",
  ]);
  assert.equal(rules(await auditOf(read, { read: ["data"] })), []);
  assert.equal(rules(await auditOf(read + send, { read: ["data"], net: ["api.example.com"] })), [
    "warning powers/exfiltration",
  ]);
});

test("notes a grant that is wider than the request", async () => {
  const report = await auditOf("", {}, { "offshoot.yml": `${SETTINGS}grants: { Demo: { storage: true } }` });
  assert.equal(rules(report), ["note powers/grant-mismatch"]);
});

test.run();
