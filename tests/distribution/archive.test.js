import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkFiles, readArchive } from "../../host/plugins/sources/archive.ts";
import { scratch, writeFiles } from "../support/project.js";
import { tar, tarball } from "./tarballs.js";

const MB = 2 ** 20;
const texts = (files) => Object.fromEntries([...files].map(([path, bytes]) => [path, bytes.toString()]));

async function refused(bytes, rule, pattern) {
  const error = await readArchive(bytes, "x.tgz").then(
    () => assert.unreachable(`accepted, but expected ${pattern}`),
    (thrown) => thrown,
  );
  assert.is(error.code, "ERR_PLUGIN_INVALID", error.stack);
  assert.match(error.message, pattern);
  assert.is(error.findings[0].rule, rule);
}

test("it reads what the system's tar writes, in each format", async () => {
  const files = {
    "plugin.ts": "a",
    empty: "",
    "files/Café 日本.ts": "é",
    [`files/${"long/".repeat(20)}x.ts`]: "b".repeat(200_000),
  };
  const folder = scratch();
  writeFiles(`${folder}/Name`, files);
  for (const format of ["pax", "ustar"]) {
    const bytes = execFileSync("tar", ["-cz", `--format=${format}`, "./Name"], {
      cwd: folder,
      env: { ...process.env, COPYFILE_DISABLE: "1" },
    });
    assert.equal(texts(await readArchive(bytes)), files);
  }
});

test("paths that lead out, or mean something else on some system, are refused", async () => {
  for (const [path, pattern] of [
    ["package/../x", /not a plain path/],
    ["package/a//b", /not a plain path/],
    ["/etc/x", /outside the one folder/],
    ["../x", /outside the one folder/],
    ["other/x", /outside the one folder/],
    ["x", /outside the one folder/],
    ["package/a\\..\\..\\x", process.platform === "win32" ? /not a plain path/ : /Windows cannot hold/],
    ["package/C:/x", /Windows cannot hold/],
    ["package/plugin.ts.", /Windows cannot hold/],
    ["package/NUL.txt", /Windows device/],
    ["package/GIT~1/config", /short name/],
    ["package/.Git/config", /version control/],
    ["package/a\x1b[2J", /hidden or broken/],
    ["package/PLUGIN.ts", /only in case/],
    ["package/Files/b.ts", /only in case/],
    ["package/files/e\u0301.ts", /Unicode form/],
    ["package/plugin.ts", /takes the place/],
    ["package/plugin.ts/x", /takes the place/],
    ["package/files", /takes the place/],
    [`package/${"a/".repeat(300)}x`, /longer than 512/],
    [`package/${"é".repeat(101)}`, /longer than 200/],
  ])
    await refused(tarball({ "plugin.ts": "", "files/é.ts": "" }, { path }), "archive/entry", pattern);
  await refused(gzipSync(tar([{ path: "../x" }])), "archive/entry", /outside/);
});

test("links, devices and unknown kinds of entry are refused", async () => {
  for (const type of ["SymbolicLink", "Link", "CharacterDevice", "BlockDevice", "FIFO", "SparseFile"]) {
    const entry = { path: "package/x", type, ...(type.endsWith("Link") && { linkpath: "../y" }) };
    await refused(tarball({ a: "" }, entry), "archive/entry", /no ordinary file/);
  }
  const metadata = { path: "package/x", type: "ExtendedHeader", content: "2x".repeat(MB) };
  await refused(tarball({}, metadata), "archive/entry", /no ordinary file/);
});

test("too much is refused from its header, and a bomb while the event loop runs", async () => {
  await refused(tarball({}, { path: "package/x", size: 2 ** 32 }), "archive/size", /larger than 16 MB/);
  const swarm = Array.from({ length: 60 }, (_, index) => ({ path: `package/${index}/${"a/".repeat(200)}x` }));
  await refused(tarball({}, ...swarm), "archive/size", /more than 10000 files/);
  const bomb = Buffer.concat([tarball({ a: "" }), ...Array(1000).fill(gzipSync(Buffer.alloc(MB, 1)))]);
  let turns = 0;
  const turn = () => {
    turns++;
    next = setImmediate(turn);
  };
  let next = setImmediate(turn);
  await refused(bomb, "archive/size", /archive holds more than/);
  clearImmediate(next);
  assert.ok(turns > 100);
});

test("what is no whole archive is refused", async () => {
  const whole = tar([{ path: "package/a", content: "x".repeat(2000) }]);
  for (const bytes of [
    Buffer.alloc(0),
    whole,
    gzipSync("text"),
    gzipSync(tar([])),
    gzipSync(gzipSync(whole, { level: 0 })),
    gzipSync(whole.subarray(0, 1024)),
    gzipSync(whole).subarray(0, -4),
  ])
    await refused(bytes, "archive/invalid", /not a whole \.tgz/);
});

test("a damaged archive gives files that pass the check, or a refusal", async () => {
  const whole = tar([
    { path: `package/${"é".repeat(90)}`, content: "a" },
    { path: "package/b", content: "b" },
  ]);
  const edits = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 4 });
  const property = fc.asyncProperty(edits, async (changes) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of changes) bytes[at] = value;
    const result = await readArchive(gzipSync(bytes)).catch((error) => error);
    if (!(result instanceof Map)) return result.code === "ERR_PLUGIN_INVALID";
    checkFiles(
      [...result].map(([path, content]) => [path, content.length]),
      "x",
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test("the check stands alone, for files that come in no archive", () => {
  const sized = (size, ...paths) => paths.map((path) => [path, size]);
  checkFiles(sized(16 * MB, "plugin.ts", "files/a.ts", "files/console.ts", "node_modules/@a/b/.x"), "Upload");
  assert.throws(() => checkFiles(sized(16 * MB, ..."abcde"), "Upload"), /Upload was refused:.*64 MB/s);
  for (const path of ["/a", "a/", "", "./a", "a\ud800", "a\0"])
    assert.throws(() => checkFiles(sized(1, path), "Upload"), /archive\/entry/);
});

test.run();
