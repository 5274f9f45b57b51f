import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { openProject } from "../../host/project/project.ts";
import { checkout, failure, run, scratch, writeFiles } from "../support/project.js";

async function settingsOf(contents) {
  const root = scratch();
  writeFiles(root, { "offshoot.yml": contents });
  return (await openProject(root)).settings;
}

test("an empty file, one of comments and no file at all give the defaults", async () => {
  const defaults = (await openProject(scratch(), { optional: true })).settings;
  assert.equal(defaults.allow, {
    plugins: true,
    files: true,
    config: true,
    libraries: true,
    callbacks: true,
  });
  assert.is(defaults.sandbox.memory_mb, 128);
  assert.is(defaults.file_paths.config, "config/config.plugins.yml");
  for (const text of ["", "\n", "# nothing\n", "---\n", "\ufeff", "modules:\ngrants:\nallow:\n"]) {
    assert.equal(await settingsOf(text), defaults);
  }
});

test("flags are read however they are spelt", async () => {
  for (const [words, expected] of [
    [["false", "False", "FALSE", "no", "No", "off", "OFF", "n", '"false"'], false],
    [["true", "True", "yes", "YES", "on", "y"], true],
  ]) {
    for (const word of words) {
      const { allow, grants } = await settingsOf(
        `allow: { config: ${word} }\ngrants:\n  A:\n    storage: ${word}\n`,
      );
      assert.equal([allow.config, grants.A.storage], [expected, expected], word);
    }
  }
});

test("backslashes, and one item without brackets, are understood", async () => {
  const settings = await settingsOf("modules: src\\formats\ngrants:\n  A:\n    read: [data\\in]\n");
  assert.equal(settings.modules, ["src/formats"]);
  assert.equal(settings.grants.A.read, ["data/in"]);
});

test("grants go under any name, and inherit nothing from Object", async () => {
  const { grants } = await settingsOf(
    'grants:\n  "@scope/pkg": { env: [A] }\n  __proto__: { storage: true }\n',
  );
  assert.equal(Object.keys(grants), ["@scope/pkg", "__proto__"]);
  assert.is(grants.storage, undefined);
});

const MISTAKES = [
  ["modules: []\nsandbx: {}\n", /offshoot\.yml:2:1 {2}sandbx is not a setting\. Did you mean "sandbox"\?/],
  ["allow:\n  calbacks: no\n", /:2:3 .*Did you mean "callbacks"\?/],
  ["memory_mb: 64\n", /Indent it under "sandbox"/],
  ["allow: { config:no }\n", /space after the colon/],
  ["allow:\n  config:\n", /allow\.config must be true or false, but is empty/],
  ["allow: { config: nope }\n", /must be true or false, but is "nope"/],
  ["allow: false\n", /allow must be a mapping/],
  ["sandbox: { memory_mb: 134217728 }\n", /megabytes from 8 to 32768.*If that is bytes, write 128/],
  ["sandbox: { timeout_ms: 5s }\n", /whole number of milliseconds/],
  ["sandbox: { isolation: inlin }\n", /Did you mean "inline"/],
  ["grants:\n  A:\n    net:\n      - a.example\n      - https://b.example/x\n", /:5:9 .*not valid in net/],
  ["grants:\n  A:\n    sandbox: { isolation: inline }\n", /grants\.A\.sandbox\.isolation is not a setting/],
  ["audit:\n  suppress:\n    - rule: code/eval\n", /:3:7 .*needs "reason"/],
  ["file_paths: { storage: .offshoot/data }\n", /storage overlaps the cache/],
  ["file_paths: { config: offshoot.yml }\n", /config overlaps the settings/],
  ["allow: {}\nallow: {}\n", /:2:1 .*appears twice/],
  ["allow:\n\tconfig: no\n", /:2:1 .*tabs/],
  ["allow: {}\n---\nallow: { config: no }\n", /second YAML document/],
  ['modules: ["src\\pluggables"]\n', /backslash in double quotes/],
  ['modules: ["src\\formats"]\n', /backslash in double quotes/],
  ["grants: { A: { net: [*.example.org] } }\n", /needs quotes/],
  ["allow:\n  config:\u00a0no\n  files: no\n", /:2:1 .*no-break space/],
  ["- modules\n", /must be a mapping/],
  [Buffer.from("modules: []\n# caf\xe9\n", "latin1"), /offshoot\.yml:2 .*not valid UTF-8/],
];
for (const [contents, message] of MISTAKES) {
  test(`refuses ${JSON.stringify(String(contents))}`, async () => {
    const error = await failure(() => settingsOf(contents));
    assert.is(error.code, "ERR_OFFSHOOT_PROJECT");
    assert.match(error.message, message);
  });
}

test("every problem is reported at once", async () => {
  const error = await failure(() =>
    settingsOf("modulse: []\nallow: { files: 2 }\nsandbox: { memory_mb: 0 }\n"),
  );
  assert.is(error.message.split("\n").length, 3);
});

test("offshoot.yaml is pointed out rather than ignored", async () => {
  const root = scratch();
  writeFiles(root, { "offshoot.yaml": "allow: { config: no }\n" });
  assert.match(
    (await failure(() => openProject(root, { optional: true }))).message,
    /Rename .*offshoot\.yaml to offshoot\.yml/,
  );
});

test("the shipped JSON Schema is current", async () => {
  const fresh = join(scratch(), "schema.json");
  await run(process.execPath, [join(checkout, "scripts/write-schema.ts"), fresh]);
  const shipped = readFileSync(join(checkout, "offshoot.schema.json"), "utf8");
  assert.equal(
    JSON.parse(shipped),
    JSON.parse(readFileSync(fresh, "utf8")),
    "run `node scripts/write-schema.ts`",
  );
});

test.run();
