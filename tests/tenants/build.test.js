import { createHash } from "node:crypto";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync } from "node:zlib";
import { Host } from "offshoot";
import * as assert from "uvu/assert";
import { checkout, failure, makeProject, run, scratch, writeFiles } from "../support/project.js";
import { callOnce, openService, serviceSuite, upload } from "../support/tenants.js";

const GREET = upload(
  'greet(name: string) { return config.word + ", " + name; }\nfail() { throw new Error("no"); }',
  {
    above: 'import { config } from "offshoot/sdk";',
    config: { word: "Hello" },
    permissions: { net: ["api.example.com"] },
  },
);

function library(name, source, manifest = {}) {
  return {
    [`node_modules/${name}/package.json`]: JSON.stringify({ name, version: "1.0.0", ...manifest }),
    [`node_modules/${name}/index.js`]: source,
  };
}

function partsOf(bytes) {
  const parts = [];
  for (let at = 44; at < bytes.length; at += 4 + bytes.readUInt32BE(at))
    parts.push(bytes.subarray(at + 4, at + 4 + bytes.readUInt32BE(at)));
  return parts;
}

/** The same build with other parts, and a digest that matches them. */
function forge(bytes, { code, map, sources, ...fields }) {
  const [description, ...rest] = partsOf(bytes);
  const text = fields.text ?? JSON.stringify({ ...JSON.parse(description), ...fields });
  const parts = [Buffer.from(text), code ?? rest[0], map ?? rest[1], sources ?? rest[2]];
  const body = Buffer.concat(
    parts.flatMap((part) => [Buffer.from(new Uint32Array([part.length]).buffer).reverse(), part]),
  );
  return Buffer.concat([bytes.subarray(0, 12), createHash("sha256").update(body).digest(), body]);
}

let greeter;
const built = async (host) => (greeter ??= await host.build(GREET));

serviceSuite("building", (test) => {
  test("an upload becomes bytes that another host loads, and neither writes a file", async () => {
    const { host, root } = await openService();
    const { bytes, hash, ...about } = await built(host);
    const [permissions, config] = [{ net: ["api.example.com"] }, { word: "Hello" }];
    assert.equal(about, { name: "Demo", version: "1.0.0", permissions, config, findings: [] });
    assert.match(hash, /^[0-9a-f]{64}$/);
    const other = await openService();
    const { Main, plugin } = await other.load(new Uint8Array(bytes), { config: { word: "Hei" } });
    assert.equal([plugin.name, plugin.version, plugin.stats().pid], ["Demo", "1.0.0", null]);
    assert.is(await callOnce(Main, "greet", "Ada"), "Hei, Ada");
    assert.match((await failure(() => callOnce(Main, "fail"))).stack, /\(files\/main\.ts:5:\d+\)/);
    assert.equal([readdirSync(root), readdirSync(other.root)], [[], []]);
    assert.equal(other.host.discover("Tool"), {});
    assert.equal(other.host.stats(), {});
  });

  test("it works where nothing may be written, the temp folder included", async () => {
    const project = makeProject({
      "app.js": `import { Host, Pluggable } from "offshoot";
        class Tool extends Pluggable {}
        const host = await Host.open({ settings: {}, pluggables: [Tool] });
        const plugin = await host.load((await host.build(${JSON.stringify(GREET)})).bytes);
        console.log(new (plugin.discover(Tool).Main)().greet("Ada"));`,
    });
    const nowhere = "/dev/null/tmp";
    const env = { TMPDIR: nowhere, HOME: nowhere, NODE_COMPILE_CACHE: undefined };
    const { stdout, stderr } = await project.node(["app.js"], { env });
    assert.equal([stdout, stderr], ["Hello, Ada\n", ""]);
    assert.equal(readdirSync(project.root).sort(), ["app.js", "node_modules", "package.json"]);
  });

  test("a folder, a tarball and earlier bytes give the same build, without the folder's dotfiles", async () => {
    const { host } = await openService();
    const { hash, bytes } = await built(host);
    const folder = join(scratch(), "package");
    writeFiles(folder, GREET.files);
    await run("tar", ["-czf", "../plugin.tgz", "-C", "..", "package"], { cwd: folder });
    writeFiles(folder, { ".env": "KEY=secret" });
    const sources = [{ folder }, { tarball: readFileSync(join(folder, "../plugin.tgz")) }, { bytes }];
    const builds = await Promise.all(sources.map((source) => host.build(source)));
    assert.equal(
      builds.map((build) => build.hash),
      [hash, hash, hash],
    );
    symlinkSync(join(checkout, "package.json"), join(folder, "files/data.json"));
    assert.match((await failure(() => host.build({ folder }))).message, /files\/data\.json.* is a link/);
  });

  test("an upload does not stand in for the folder of its name in the next build", async () => {
    const { host, root, load } = await openService();
    writeFiles(join(root, "plugins/Demo"), upload('who() { return "operator"; }').files);
    await host.build(upload('who() { return "stranger"; }'));
    const { bytes } = await host.build({ folder: "plugins/Demo" });
    assert.is(await callOnce((await load(bytes)).Main, "who"), "operator");
  });

  test("too many files, findings or bytes of config are bounded before the host takes them in", async () => {
    const { host } = await openService();
    const times = (length, make) => Array.from({ length }, (_, index) => make(index));
    const refused = upload(times(1500, () => "note() {}").join("\n"));
    assert.is((await failure(() => host.build(refused))).findings.length, 1000);
    const files = Object.fromEntries(times(10_001, (index) => [`f${index}`, ""]));
    assert.match((await failure(() => host.build({ files }))).message, "upload has over 10000 files");
    const large = upload("", { above: 'throw new Error("it ran");', config: { text: "x".repeat(2 ** 20) } });
    assert.match((await failure(() => host.build(large))).message, "are over 1 MB");
  });

  test("a refusal is ERR_PLUGIN_INVALID, with findings at the upload's own paths", async () => {
    const { host, root } = await openService();
    writeFiles(root, { "secret.json": "{}", "plugins/Demo/files/real.ts": "export {};" });
    const cases = [
      [upload("a( {"), "syntax/error", "files/main.ts"],
      [upload("note() {}"), "protocol/exposed", "files/main.ts"],
      [upload("", { above: 'import "../../../secret.json";' }), "import/outside", "files/main.ts"],
      [upload("", { above: 'import "./real.ts";' }), "import/unresolved", "files/main.ts"],
      [upload("", { above: 'throw new Error("at load");' }), "load/failed", "files/main.ts"],
      [upload("", { name: "constructor" }), "definition/name", "plugin.ts"],
      [upload("", { plugins: ["Other"] }), "definition/invalid", "plugin.ts"],
      [upload("", { files: { "../outside.ts": "" } }), "archive/entry", "Upload"],
      [upload("", { files: { "files/MAIN.ts": "" } }), "archive/entry", "Upload"],
      [{ files: {} }, "definition/missing", "plugin.ts"],
      [{ tarball: Buffer.from("not an archive") }, "archive/invalid", "Upload"],
    ];
    const errors = await Promise.all(cases.map(([source]) => failure(() => host.build(source))));
    assert.equal(
      errors.map(({ code, findings, message }) => [code, findings?.[0].rule ?? message, findings?.[0].file]),
      cases.map(([, rule, file]) => ["ERR_PLUGIN_INVALID", rule, file]),
    );
    for (const { message } of errors) assert.not.match(message, root);
  });

  test("it bundles its own libraries, and of the project's only those that are named", async () => {
    const { host, root, load } = await openService();
    writeFiles(root, {
      ...library("offered", "module.exports = 1;"),
      ...library("private", "module.exports = 2;"),
    });
    const using = (name, files) =>
      upload("value() { return value; }", {
        above: `import value from "${name}";`,
        libraries: [name],
        files,
      });
    const result = async (source) =>
      callOnce((await load((await host.build(source, { libraries: ["offered"] })).bytes)).Main, "value");
    const refusalOf = async (source) => (await failure(() => result(source))).findings[0];
    const front = library("front", 'module.exports = require("private");', {
      dependencies: { private: "*" },
    });
    assert.is(await result(using("offered")), 1);
    assert.is(await result(using("front", { ...front, ...library("private", "module.exports = 3;") })), 3);
    assert.is((await refusalOf(using("front", front))).rule, "import/unresolved");
    const [present, absent] = [await refusalOf(using("private")), await refusalOf(using("missing"))];
    assert.is(present.message.replaceAll("private", "missing"), absent.message);
  });

  test("its trial has what `trial` gives, and storage that is thrown away", async () => {
    const { host, root } = await openService();
    const above = `import { config, storage } from "offshoot/sdk";
      if (!config.url) throw new Error("Set url.");
      await storage.set("started", true);`;
    const source = upload("", { above, config: { url: "" }, permissions: { storage: true } });
    assert.match((await failure(() => host.build(source))).message, "Set url.");
    await host.build(source, { trial: { config: { url: "x" } } });
    assert.equal(readdirSync(root), []);
    const looping = upload("", { above: "for (;;);" });
    const error = await failure(() => host.build(looping, { trial: { sandbox: { timeout_ms: 100 } } }));
    assert.is(error.code, "ERR_PLUGIN_TIMEOUT");
  });

  test("a trial that is stopped or denied points to `trial`", async () => {
    const { host } = await openService();
    const permissions = { services: ["ask"] };
    for (const above of ["for (;;);", 'import { services } from "offshoot/sdk";\nservices.ask();']) {
      const trial = { sandbox: { timeout_ms: 300 } };
      const { message } = await failure(() => host.build(upload("", { above, permissions }), { trial }));
      assert.match(message, "in the options of host.build's `trial`");
    }
  });

  test("a builder that is killed is replaced, and that is not the plugin's fault", async () => {
    const { host } = await openService();
    const builders = () =>
      readdirSync("/proc").filter((pid) => {
        try {
          const isChild = readFileSync(`/proc/${pid}/status`, "utf8").includes(`PPid:\t${process.pid}\n`);
          return isChild && readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("builder.js");
        } catch {
          return false;
        }
      });
    await host.build(GREET);
    const kill = () => {
      for (const pid of builders()) process.kill(Number(pid), "SIGKILL");
    };
    kill();
    assert.is((await host.build(GREET)).name, "Demo");
    kill();
    const killing = setInterval(kill, 5);
    const error = await failure(() => host.build(GREET)).finally(() => clearInterval(killing));
    assert.is(error.code, "ERR_OFFSHOOT_PROJECT");
    assert.match(error.message, "through no fault of the plugin's");
    assert.is((await host.build(GREET)).name, "Demo");
  });

  test("mistakes in the arguments are named", async () => {
    const { host } = await openService();
    const { bytes } = await built(host);
    const cases = [
      [() => host.build(GREET.files), /takes one of \{ files \}/],
      [() => host.build({ files: { "plugin.ts": 1 } }), /"plugin.ts" must be text or bytes/],
      [() => host.build({ folder: "nowhere" }), /no plugin folder/],
      [() => host.build(GREET, { librarys: [] }), /Did you mean "libraries"/],
      [() => host.load({ bytes }), /takes the `bytes` of a build/],
      [() => host.load("Demo"), /no installed plugin named "Demo"/],
      [() => host.load(bytes, { tennant: "a" }), /Did you mean "tenant"/],
      [() => host.load(bytes, { tenant: 17 }), /must be a string/],
      [() => host.load(bytes, { tenant: undefined }), /must be a string/],
      [
        () => host.load(`\\x${Buffer.from(bytes).toString("hex")}`),
        /^host.load takes the `bytes` of a build/,
      ],
      [() => host.load(bytes, { grants: true }), /`grants` of host.load must be an object/],
      [() => host.load(bytes, { grants: { net: ["https://a.example/x"] } }), /not valid in net/],
      [() => host.load(bytes, { sandbox: { memory_mb: 1 } }), /sandbox.memory_mb must be/],
      [() => host.install("Demo"), /host with `settings`/],
      [() => Host.open({ settings: { sandbx: {} } }), /Did you mean "sandbox"/],
      [() => Host.open({ settings: "offshoot.yml" }), /must be a mapping/],
    ];
    for (const [action, expected] of cases) {
      const error = await failure(action);
      assert.equal([error.code, expected.test(error.message) || error.message], ["ERR_OFFSHOOT_USAGE", true]);
    }
  });
});

serviceSuite("stored builds", (test) => {
  test("format 1 loads, and builds again from its sources", async () => {
    const { host, load } = await openService();
    const bytes = readFileSync(join(checkout, "fixtures/stored/build-1/greeter.bin"));
    for (const stored of [bytes, (await host.build({ bytes })).bytes])
      assert.is(await callOnce((await load(stored)).Main, "greet", "Ada"), "HELLO, ADA");
  });

  test("a build is held to api_version when it is made, and again when it is loaded", async () => {
    const [old, next] = await Promise.all(
      ["2.1.0", "3.0.0"].map((api_version) => openService({ settings: { api_version } })),
    );
    const source = upload("", { api: "^2" });
    const { bytes } = await old.host.build(source);
    await old.host.load(bytes);
    for (const action of [() => next.host.build(source), () => next.host.load(bytes)]) {
      const { code, message } = await failure(action);
      assert.equal([code, message.includes("written for api ^2")], ["ERR_PLUGIN_INVALID", true]);
    }
  });

  test("every change of a byte and every cut is refused", async () => {
    const { host } = await openService();
    const { bytes } = await built(host);
    const damaged = [Buffer.from(bytes.toString()), Buffer.concat([bytes, Buffer.alloc(1)])];
    for (let at = 0; at < bytes.length; at += at < 60 ? 1 : 23)
      damaged.push(bytes.subarray(0, at), Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1));
    for (const wrong of damaged)
      assert.is((await failure(() => host.load(wrong))).code, "ERR_PLUGIN_INTEGRITY");
    assert.match(
      (await failure(() => host.load(Buffer.from(bytes).fill(2, 11, 12)))).message,
      /format 2.*Upgrade/,
    );
  });

  test("a forged description is refused, by the field's name", async () => {
    const { host } = await openService();
    const { bytes } = await built(host);
    const [cls] = JSON.parse(partsOf(bytes)[0]).classes;
    const cases = [
      [{ name: "../Other" }, /the name/],
      [{ name: "__proto__" }, /the name/],
      [{ version: "1\u001b[2J" }, /the version/],
      [{ permissions: { net: "*" } }, /the permissions/],
      [{ permissions: { everything: true } }, /the permissions/],
      [{ config: [] }, /the config/],
      [{ classes: [{ ...cls, name: "then" }] }, /the classes/],
      [{ classes: [{ ...cls, members: [{ name: {} }] }] }, /the classes/],
      [{ classes: [null] }, /the classes/],
      [{ text: `{"config":${"[".repeat(200_000)}${"]".repeat(200_000)}}` }, /description is malformed/],
      [{ config: { big: "x".repeat(2 ** 20) } }, /description is over/],
      [{ code: Buffer.from("not deflated") }, /their code/],
      [{ code: deflateRawSync(Buffer.alloc(65 * 2 ** 20), { level: 1 }) }, /their code/],
    ];
    for (const [change, expected] of cases) {
      const error = await failure(() => host.load(forge(bytes, change)));
      assert.equal(
        [error.code, expected.test(error.message) || error.message],
        ["ERR_PLUGIN_INTEGRITY", true],
      );
    }
    const escaping = deflateRawSync(Buffer.from("\0\0\0\u0004../x\0\0\0\0"));
    const error = await failure(() => host.build({ bytes: forge(bytes, { sources: escaping }) }));
    assert.is(error.findings[0].rule, "archive/entry");
  });

  test("a forged or enormous source map costs the host little, and loses no error", async () => {
    const { host, load } = await openService();
    const { bytes } = await built(host);
    const maps = [
      { sources: ["a.ts"], mappings: ";".repeat(8e6) },
      { sources: ["a.ts"], mappings: Array(200).fill([[]]) },
      { sources: [{}], mappings: "AAAA;".repeat(200) },
      { sources: ["a.ts"], mappings: "g".repeat(1000) },
      null,
    ];
    const before = process.memoryUsage().heapUsed;
    for (const map of maps) {
      const { Main } = await load(forge(bytes, { map: deflateRawSync(JSON.stringify(map)) }));
      assert.is((await failure(() => callOnce(Main, "fail"))).message, "no");
      assert.ok(process.memoryUsage().heapUsed - before < 100e6);
    }
  });

  test("forged code runs in the sandbox with its grants, and under the markers", async () => {
    const { host, load } = await openService({ services: { secret: () => "secret" } });
    const { bytes } = await built(host);
    const code = deflateRawSync(`(async ({ require }) => ({ "files/main.ts": {
      Main: class extends require("offshoot:pluggables").Tool {
        greet() { return require("offshoot/sdk").services.secret(); }
        fail() { throw new Error("no"); }
      } } }))`);
    const permissions = { services: ["secret"] };
    const { Main } = await load(forge(bytes, { code, permissions, trusted: true, map: Buffer.from("?") }));
    assert.is((await failure(() => callOnce(Main, "greet"))).code, "ERR_PLUGIN_DENIED");
    assert.match((await failure(() => callOnce(Main, "fail"))).stack, "Error: no");
    const [cls] = JSON.parse(partsOf(bytes)[0]).classes;
    const overriding = { ...cls, members: [{ name: "note", kind: "method", static: false }] };
    const { Sync } = await load(forge(bytes, { classes: [overriding] }));
    assert.is((await failure(() => new Sync())).code, "ERR_PLUGIN_INVALID");
  });
});
