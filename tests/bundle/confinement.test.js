import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { scratch } from "../support/project.js";
import { assertRefused, build, evaluate, exported, project, SECRET, summary } from "./support.js";

const secrets = {
  "secret/key.js": `export default "${SECRET}"; not ${SECRET} javascript`,
  "secret/key.json": `{ "${SECRET}": oops }`,
  "secret/key.txt": SECRET,
  "secret/package.json": `{ "${SECRET}" }`,
  "plugins/P2/main.ts": `export default "${SECRET}";`,
};
const manifest = (fields) => ({ "package.json": JSON.stringify(fields) });

const ways = {
  "a relative import": { main: 'import "../../secret/key.js";' },
  "a neighbour whose name starts the same": { main: 'import "../P2/main.ts";' },
  backslashes: { main: String.raw`import "..\\..\\secret\\key.js";` },
  "a text import": { main: 'import t from "../../secret/key.txt" with { type: "text" }; t;' },
  "a JSON require in a try": { main: 'try { require("../../secret/key.json"); } catch {}' },
  "import()": { main: 'import("../../secret/key.js");' },
  "a file URL": { main: 'import "file:///secret/key.js";' },
  "a linked file": { main: 'import "./a";', links: { "plugins/P/a.js": "../../secret/key.js" } },
  "a linked folder": { main: 'import "./a/key.js";', links: { "plugins/P/a": "../../secret" } },
  "a chain of links": {
    main: 'import "./a/b/key.js";',
    links: { "plugins/P/a": ".", "plugins/P/b": "../../secret" },
  },
  "an entry outside": { entries: ["../../secret/key.js"], main: "" },
  "a linked entry": { links: { "plugins/P/main.ts": "../../secret/key.js" } },
  "a linked entry beside a file that its name could also mean": {
    entries: ["logo.svg"],
    own: { "logo.svg.js": "" },
    links: { "plugins/P/logo.svg": "../../secret/key.txt" },
  },
  "package.json imports": {
    main: 'import "#a";',
    own: manifest({ imports: { "#a": "../../secret/key.js" } }),
  },
  "a pattern in imports": {
    main: 'import "#a/../../secret/key.js";',
    own: manifest({ imports: { "#a/*": "./*" } }),
  },
  "package.json exports": {
    main: 'import "p";',
    own: manifest({ name: "p", exports: "./../../secret/key.js" }),
  },
  "package.json browser": {
    main: '// @browserBuilds\nimport "a";',
    own: manifest({ browser: { a: "../../secret/key.js" } }),
  },
  "package.json main": {
    main: 'import "./a";',
    own: { "a/package.json": '{"main":"../../../secret/key.js"}' },
  },
};
for (const [way, description] of Object.entries(ways)) {
  test(`refuses ${way}, and says the same whether or not the file exists`, async () => {
    const present = await assertRefused({ ...description, files: secrets }, "import/outside");
    const absent = await assertRefused(description, "import/outside");
    assert.equal(present.findings, absent.findings);
  });
}

test("refuses an absolute path", async () => {
  const root = scratch();
  const main = `import ${JSON.stringify(join(root, "secret/key.js"))};`;
  await assertRefused({ root, main, files: secrets }, "import/outside");
});

test("follows links that stay inside, and gives up on a loop", async () => {
  const description = {
    own: { "real/a.ts": "export default 1;" },
    links: { "plugins/P/l": "real", "plugins/P/o": "o" },
  };
  assert.is(await exported({ ...description, main: 'export { default } from "./l/a";' }), 1);
  await assertRefused({ ...description, main: 'import "./o";' }, "import/unresolved");
});

test("refuses a glob at its place", async () => {
  const main = `const n = "key";\nimport("../../secret/" + n + ".js");\nrequire(\`./\${n}.json\`);`;
  const result = await assertRefused({ main, files: secrets }, "import/glob", "import/glob");
  assert.equal(summary(result), ["plugins/P/main.ts:2:8 import/glob", "plugins/P/main.ts:3:9 import/glob"]);
});

test("refuses a glob in disguise, with one finding whatever it would match", async () => {
  const root = scratch();
  const outcomes = new Set();
  for (const folder of ["secret", "plugins/P2", "nothing"]) {
    for (const extension of [".ts", ".none"]) {
      const prefix = `${"../".repeat(200)}${root.slice(1)}/${folder}/`;
      const main = `try { (require)("${prefix}" + globalThis.name + "${extension}"); } catch {}`;
      const { findings } = await assertRefused({ root, main, files: secrets }, "import/glob");
      outcomes.add(JSON.stringify(findings));
    }
  }
  assert.is(outcomes.size, 1);
});

test("ignores source maps that a file names", async () => {
  const root = scratch();
  const map = JSON.stringify({ version: 3, sources: [SECRET], names: [SECRET], mappings: "AAAAA" });
  const urls = [
    join(root, "secret.map"),
    `file://${root}/secret.map`,
    `data:application/json;base64,${btoa(map)}`,
  ];
  for (const url of urls) {
    const result = await build({
      root,
      main: `export default 1;\n//# sourceMappingURL=${url}`,
      files: { "secret.map": map },
    });
    assert.equal(result.findings, []);
    assert.not.match(result.map + result.code, SECRET);
  }
});

test("reads nobody's tsconfig.json, .pnp.cjs or outer package.json", async () => {
  const tsconfig = JSON.stringify({
    extends: "../../secret/key.json",
    compilerOptions: { paths: { a: ["../../secret/key.js"] } },
  });
  const files = {
    ...secrets,
    "tsconfig.json": "{",
    ".pnp.cjs": "{",
    "plugins/package.json": '{"imports":{"#a":"./P2/main.ts"}}',
  };
  const description = { files, own: { "tsconfig.json": tsconfig } };
  await assertRefused(
    { ...description, main: 'import "a"; import "#a";' },
    "import/undeclared",
    "import/unresolved",
  );
  assert.is(await exported({ ...description, main: "export default 1;" }), 1);
});

test("does not wait on a pipe", async () => {
  const request = project({ main: 'import "./pipe.js";' });
  execFileSync("mkfifo", [join(request.folder, "pipe.js"), join(request.folder, "package.json")]);
  assert.equal(summary(await bundle(request)), ["plugins/P/main.ts:1:8 import/unsupported"]);
});

test("a one-file plugin cannot bundle its neighbours", async () => {
  const description = {
    at: "plugins",
    entriesOnly: true,
    own: { "other.ts": `"${SECRET}"`, "package.json": "{" },
  };
  await assertRefused({ ...description, main: 'import "./other";' }, "import/outside");
  assert.is(await exported({ ...description, main: "export default 1;" }), 1);
});

test("the project's own package gets its source, but not plugins, project files or dotfiles", async () => {
  const hidden = [
    ".env",
    "src/.env",
    "offshoot.manifest.json",
    "addons/Q/a.txt",
    "settings/c.yml",
    "node_modules/a/a.txt",
  ];
  const files = Object.fromEntries(hidden.map((path) => [path, SECRET]));
  files["offshoot.yml"] = `# ${SECRET}\nfile_paths: { plugins: addons, config: settings/c.yml }`;
  files["src/a.txt"] = "fine";
  const importing = (path) => ({
    at: ".",
    files,
    links: { "src/link.txt": "../.env" },
    main: `export { default } from "./${path}" with { type: "text" };`,
  });
  for (const path of [...hidden, "offshoot.yml", "src/link.txt"])
    await assertRefused(importing(path), "import/outside");
  assert.is(await exported(importing("src/a.txt")), "fine");
});

test("a host module gives stand-ins under every spelling, and none of its source", async () => {
  const files = {
    "src/shapes/index.ts": `export class Base { secret = "${SECRET}"; }`,
    ...manifest({
      name: "app",
      exports: { "./shapes": "./src/shapes/index.ts" },
      imports: { "#s": "./src/shapes/index.js" },
    }),
  };
  const hostModules = { "src/shapes/index.ts": { Base: "Shape", default: "Shape", "odd name": "Other" } };
  const paths = ["", "/", "/index", "/index.js", "/index.ts"].map((end) => `../../src/shapes${end}`);
  for (const specifier of [...paths, "app/shapes", "#s"]) {
    const main = `import A, { Base, "odd name" as B, type T } from "${specifier}"; export default [A, Base, B];`;
    const result = await build({ main, files, hostModules });
    assert.not.match(JSON.stringify(result), SECRET);
    assert.is(result.sources[0].imports[specifier].kind, "pluggables");
    const namespaces = await evaluate(result, { "offshoot:pluggables": { Shape: 1, Other: 2 } });
    assert.equal(namespaces["main.ts"].default, [1, 1, 2]);
  }
  const main = 'import { helper } from "../../src/shapes"; helper();';
  await assertRefused({ main, files, hostModules }, "import/missing-export");
});

test.run();
