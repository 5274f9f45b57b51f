import { mkdirSync, symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readDefinition } from "../../host/pipeline/review/definition.ts";
import { scratch, writeFiles } from "../support/project.js";
import { brief, definitionIn, definitionOf } from "./support.js";

const VERSION = 'static version = "1.0.0";\n';
const MINIMAL = `import { Plugin as Base } from "offshoot";\nexport class Demo extends Base { ${VERSION} }\n`;

test("reads every field from literals, through TypeScript's wrappers", async () => {
  const result = await definitionOf(`
    static readonly name = "Demo";
    static version: string = \`1.2.3-beta.1\`;
    static plugins = ["Other@^1.2"] as const;
    static libraries = ["yaml@>=2 <3", "@scope/name"] satisfies string[];
    static files = [{ path: ".\\\\formats\\\\a.ts", pluggable: "Format" }, { path: "helper.ts" }];
    static config = { width: -80, "a-b": [1e3, true, null], constructor: {} };
    static permissions = { net: ["api.example.com"], env: null };
    static async onInstall() {}
    static onUninstall = () => {};`);
  assert.equal(result.findings, []);
  assert.is(
    JSON.stringify(result.definition),
    JSON.stringify({
      name: "Demo",
      version: "1.2.3-beta.1",
      plugins: ["Other@^1.2"],
      libraries: ["yaml@>=2 <3", "@scope/name"],
      files: [
        { path: "formats/a.ts", pluggable: "Format" },
        { path: "helper.ts", pluggable: null },
      ],
      config: { width: -80, "a-b": [1000, true, null], constructor: {} },
      permissions: { net: ["api.example.com"] },
    }),
  );
  assert.equal(result.callbacks, ["onInstall", "onUninstall"]);
  assert.equal(result.locate("libraries.1"), { file: "plugins/Demo/plugin.ts", line: 7, column: 40 });
});

test("null means none", async () => {
  const fields = ["plugins", "libraries", "files", "config", "permissions", "onInstall"];
  const { definition, callbacks, findings } = await definitionOf(
    VERSION + fields.map((name) => `static ${name} = null;`).join(""),
  );
  assert.equal([findings, callbacks], [[], []]);
  assert.equal(definition, {
    name: "Demo",
    version: "1.0.0",
    plugins: [],
    libraries: [],
    files: [],
    config: {},
    permissions: {},
  });
});

test("takes each extension, a named export, and a file as Windows saves it", async () => {
  const utf16 = Buffer.from(`\ufeff${MINIMAL.replaceAll("\n", "\r\n")}`, "utf16le");
  for (const [name, contents] of Object.entries({
    "plugin.js": MINIMAL,
    "plugin.mjs": MINIMAL,
    "plugin.mts": utf16,
  })) {
    const result = await definitionIn({ [name]: contents });
    assert.equal([result.entry, result.export, result.findings], [name, "Demo", []]);
  }
});

test("reports every fault at once, each where it stands", async () => {
  const result = await definitionOf(
    [
      'static name = "Other";',
      'static version = "one";',
      "static config = { at: Date.now() };",
      "static libaries = [];",
      'static permissions = { net: ["https://a.example"] };',
      "files = [];",
    ].join("\n"),
  );
  assert.equal(brief(result), [
    "definition/name plugin.ts:3:1",
    "definition/invalid plugin.ts:4:1",
    "definition/not-literal plugin.ts:5:23",
    "definition/unknown-field plugin.ts:6:1",
    "definition/invalid plugin.ts:7:30",
    "definition/invalid plugin.ts:8:1",
  ]);
  assert.match(result.findings[3].message, 'Did you mean "libraries"?');
});

test("refuses a library that npm could take for a flag, URL, path or alias", async () => {
  const specs = [
    "--registry=x",
    "-g",
    "../x",
    "user/repo",
    "a@latest",
    "a@file:..",
    "a@npm:b@1",
    "a@git+ssh://x",
    "a.tgz",
    "a@1.0.0-x.tgz",
    "a@",
    "a@1;ls",
    "@a/..",
    "",
  ];
  const { definition, findings } = await definitionOf(
    `${VERSION}static libraries = ${JSON.stringify(specs)};`,
  );
  assert.equal([definition.libraries, findings.length], [[], specs.length]);
});

test("keeps files inside files/", async () => {
  const paths = [
    "../plugin.ts",
    "a/../../b.ts",
    "..\\b.ts",
    "/etc/a.ts",
    "C:\\a.ts",
    "\\\\server\\a.ts",
    "",
    "a\0.ts",
  ];
  const { definition, findings } = await definitionOf(
    `${VERSION}static files = ${JSON.stringify(paths.map((path) => ({ path })))};`,
  );
  assert.equal([definition.files, findings.length], [[], paths.length]);
});

test("refuses values that are not plain data, and fields set twice or later", async () => {
  const values = [
    "{ __proto__: { a: 1 } }",
    "{ ...other }",
    "{ [key]: 1 }",
    "{ a: /x/ }",
    "{ a: 1n }",
    "{ get a() { return 1; } }",
    "{ a: [, 1] }",
  ];
  const bodies = [
    ...values.map((value) => `static config = ${value};`),
    "static config = {}; static config = {};",
    "static { this.config = {}; }",
  ];
  for (const body of bodies) {
    const { definition, findings } = await definitionOf(VERSION + body);
    assert.equal(
      [findings.map(({ rule }) => rule), definition.config],
      [["definition/not-literal"], {}],
      body,
    );
  }
});

test("a plugin cannot ask for trust, and an extra field only warns", async () => {
  const { findings } = await definitionOf(
    `${VERSION}static sandbox = false;\nstatic author = "A";\nstatic helper() {}`,
  );
  assert.equal(
    findings.map(({ severity }) => severity),
    ["error", "warning"],
  );
  assert.match(findings[0].message, "Only the operator");
});

test("the class and the folder share one safe name", async () => {
  assert.equal(brief(await definitionIn({ "plugin.js": MINIMAL.replace("Demo", "Other") })), [
    "definition/name plugin.js:2:14",
  ]);
  for (const name of ["constructor", "__proto__", "my-plugin", "CON"]) {
    const { findings } = await definitionIn(
      { "plugin.js": MINIMAL.replace("class Demo", "default class") },
      name,
    );
    assert.match(findings[0].message, "cannot name a plugin", name);
  }
});

test("says why there is no definition", async () => {
  const cases = [
    [{ "index.js": MINIMAL }, "definition/missing"],
    [{ "plugin.js": MINIMAL, "plugin.ts": MINIMAL }, "definition/missing"],
    [{ "plugin.js": "class Plugin {}\nexport class Demo extends Plugin {}" }, "definition/missing"],
    [{ "plugin.ts": "export class {" }, "syntax/error"],
  ];
  for (const [files, rule] of cases) {
    const { definition, findings } = await definitionIn(files);
    assert.equal([definition, findings.map((finding) => finding.rule)], [undefined, [rule]]);
  }
});

test("does not read a definition that links out of its folder", async () => {
  const root = scratch();
  writeFiles(root, { "elsewhere.js": MINIMAL });
  mkdirSync(`${root}/plugins/Demo`, { recursive: true });
  symlinkSync(`${root}/elsewhere.js`, `${root}/plugins/Demo/plugin.js`);
  assert.equal(brief(await readDefinition({ root, folder: `${root}/plugins/Demo` })), [
    "import/outside plugin.js:1:1",
  ]);
});

test.run();
