import { createRequire } from "node:module";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { GLOBAL_PARTS } from "../../sandbox/guest/platform/globals.ts";
import { GUEST_MODULES } from "../../sandbox/wire/polyfills.ts";
import { failure } from "../support/project.js";
import { openSandbox, tool, until } from "../support/sandbox.js";
import { inGuest } from "./guest.js";

const GLOBALS = Object.values(GLOBAL_PARTS).flat();

test("every global exists, is made on first use, and can be replaced or deleted", async () => {
  const faulty = await inGuest(
    (_tools, names) => {
      const eager = names.filter((name) => !Object.getOwnPropertyDescriptor(globalThis, name).get);
      globalThis.Blob = 1;
      const replaced = Blob === 1;
      const absent = names.filter((name) => globalThis[name] === undefined);
      return [eager, replaced, absent, names.filter((name) => !delete globalThis[name])];
    },
    { args: [GLOBALS] },
  );
  assert.equal(faulty, [[], true, [], []]);
});

test("each part can be the first to load", async () => {
  for (const [name] of Object.values(GLOBAL_PARTS))
    assert.not.equal(await inGuest((_tools, name) => typeof globalThis[name], { args: [name] }), "undefined");
  for (const id of GUEST_MODULES)
    assert.ok(await inGuest(({ require }, id) => Object.keys(require(id)).length, { args: [id] }), id);
});

test("the core modules have every function that Node's have", async () => {
  const require = createRequire(import.meta.url);
  const ids = "assert buffer crypto events path querystring stream string_decoder timers url util zlib".split(
    " ",
  );
  const functionsOf = (module) =>
    Object.entries(Object.getOwnPropertyDescriptors(module))
      .filter(
        ([name, { value, enumerable }]) => enumerable && typeof value === "function" && !name.startsWith("_"),
      )
      .map(([name]) => name);
  const missing = await inGuest(
    ({ require }, wanted) =>
      wanted.flatMap(([id, names]) => names.filter((name) => typeof require(id)[name] !== "function")),
    { args: [ids.map((id) => [id, functionsOf(require(id))])] },
  );
  assert.equal(missing, []);
});

test("what is not supported says so", async () => {
  const calls = [
    [() => process.exit(1), "process.exit"],
    [({ require }) => require("node:os").userInfo(), "os.userInfo"],
    [({ require }) => require("node:crypto").createDiffieHellman(512), "crypto.createDiffieHellman"],
  ];
  for (const [snippet, name] of calls) {
    const error = await failure(() => inGuest(snippet));
    assert.equal(
      [error.code, error.message],
      ["ERR_NOT_SUPPORTED", `${name} is not supported in a sandboxed plugin.`],
    );
  }
  assert.match(
    (await failure(() => inGuest(({ require }) => require("constructor")))).message,
    "not available",
  );
});

test("process reveals nothing, and its environment is the plugin's own", async () => {
  const [shown, ...rest] = await inGuest(() => {
    process.env.MINE = "1";
    return [JSON.stringify(process), process.env, process.cwd(), self === global];
  });
  assert.equal(rest, [{ MINE: "1" }, "/", true]);
  for (const secret of [process.version, process.execPath, process.platform, `:${process.pid},`])
    assert.not.match(shown, secret);
  assert.is(process.env.MINE, undefined);
});

test("the console reaches the host, and so do errors in callbacks", async () => {
  const source = tool(`run() {
    console.log("plain", 1, "100%");
    console.warn("%s!", "formatted", -0, { a: new Set([1]) });
    process.stdout.write("written\\n");
    const fail = (name) => () => { throw new Error(name); };
    process.nextTick(fail("tick"));
    queueMicrotask(fail("microtask"));
    setTimeout(fail("timer"));
    const target = new EventTarget();
    target.addEventListener("a", fail("listener"));
    target.dispatchEvent(new Event("a"));
  }`);
  const { Main, events } = await openSandbox({ plugins: { Noisy: source } });
  new Main().run();
  await until(() => events.error.length === 4);
  assert.equal(
    events.log.map(({ level, message }) => `${level}: ${message}`),
    ["log: plain 1 100%", "warn: formatted! -0 { a: Set(1) { 1 } }", "log: written"],
  );
  assert.equal(
    events.error.map((error) => error.message),
    ["listener", "tick", "microtask", "timer"],
  );
});

test("a plugin imports built-ins, CommonJS, JSON, text and wasm, and awaits at the top level", async () => {
  const imports = `import { EventEmitter } from "events";
    import path from "node:path";
    import data from "./data.json";
    import note from "./note.txt";
    import legacy from "./legacy.cjs";
    import wasm from "./empty.wasm";
    const { instance } = await WebAssembly.instantiate(wasm);`;
  const body = `run() { return [legacy === EventEmitter, path.sep, data.a, note, instance instanceof WebAssembly.Instance]; }`;
  const files = {
    "plugins/Importer/files/data.json": '{ "a": 1 }',
    "plugins/Importer/files/note.txt": "note",
    "plugins/Importer/files/legacy.cjs": 'module.exports = require("node:events");',
    "plugins/Importer/files/empty.wasm": Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0),
  };
  const { Main } = await openSandbox({ plugins: { Importer: tool(body, imports) }, files });
  assert.equal(new Main().run(), [true, "/", 1, "note", true]);
});

test("a library's fs has working promises and constants, under the plugin's grants", async () => {
  const files = {
    "data/note.txt": "note",
    "node_modules/reader/package.json": '{ "name": "reader", "version": "1.0.0" }',
    "node_modules/reader/index.js": `const fs = require("fs");
      exports.flags = fs.constants.O_WRONLY | fs.constants.O_RDWR;
      exports.read = (path) => fs.promises.readFile(path, "utf8");`,
  };
  const source = tool(
    "async run(path) { return [flags, await read(path)]; }",
    'import { flags, read } from "reader";',
  );
  const Reader = { source, libraries: ["reader"], permissions: { read: ["data"] } };
  const { Main } = await openSandbox({ plugins: { Reader }, files });
  assert.equal(await new Main().run("data/note.txt"), [3, "note"]);
  assert.is((await failure(() => new Main().run("tool.js"))).code, "ERR_PLUGIN_DENIED");
});

test("values made by a part that another part loaded cross as what they are", async () => {
  const [hash, url] = await inGuest(({ require }) => [
    require("node:crypto").randomBytes(2),
    require("node:url").pathToFileURL("/a"),
  ]);
  assert.equal([Buffer.isBuffer(hash), url instanceof URL, url.href], [true, true, "file:///a"]);
});

test.run();
