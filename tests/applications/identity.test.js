import { rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject, pluginFiles } from "../support/project.js";

const DECORATED = `
import { Pluggable, accepted, expected, forbidden } from "offshoot";
export class Format extends Pluggable {
  @accepted name: string = "none";
  @expected export(_data: number): string { throw new Error("not implemented"); }
  @forbidden static check(): boolean { return true; }
}`;
const PLAIN = `class Format extends Pluggable {
  static protocol = { expected: ["export"], accepted: ["name"], forbidden: ["static check"] };
  name = "none";
  static check() { return true; }
}`;
const PLUGINS = {
  ...pluginFiles(
    "Good",
    "Format",
    `import { Format as Base } from "../../../src/format";\nexport class Twice extends Base { name = "twice"; export(n) { return String(n * 2); } }`,
  ),
  ...pluginFiles(
    "Bad",
    "Format",
    `import { Format } from "offshoot:pluggables";\nexport class Bad extends Format { static check() {} }`,
  ),
};
const REPORT = `async function report() {
  const host = await Host.open();
  const results = ["Format", Format].map((pluggable) => {
    const { Twice } = host.discover(pluggable as any) as any;
    const twice = new Twice();
    return [twice instanceof Format, Object.getPrototypeOf(Twice) === Format, twice.name, twice.export(2)].join();
  });
  console.log(results.join(" "));
}
report();`;
const MAIN = `import { Host } from "offshoot";\nimport { Format } from "./format.js";\n${REPORT}`;
const THE_VERY_CLASS = "true,true,twice,4 true,true,twice,4\n";

async function installed(files) {
  const project = makeProject(
    { "offshoot.yml": "modules: [src/format]\n", ...PLUGINS, ...files },
    { packages: ["tsx"] },
  );
  const [good, bad] = [await project.cli(["install", "Good"]), await project.cli(["install", "Bad"])];
  assert.is(good.code, 0, good.stderr);
  assert.is(bad.code, 1);
  assert.match(bad.stderr, /must define export[\s\S]*may not define static check\(\)/);
  return project;
}

async function expectOutput(project, args, expected = THE_VERY_CLASS) {
  const { stdout, stderr } = await project.node(args);
  assert.equal({ stdout, stderr }, { stdout: expected, stderr: "" });
}

for (const experimentalDecorators of [false, true]) {
  test(`under tsx and compiled by tsc, with experimentalDecorators ${experimentalDecorators}`, async () => {
    const compilerOptions = {
      experimentalDecorators,
      target: "es2022",
      module: "nodenext",
      rootDir: "src",
      outDir: "built",
      strict: true,
      skipLibCheck: true,
      lib: ["esnext", "dom"],
    };
    const project = await installed({
      "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }),
      "src/format.ts": DECORATED,
      "src/main.ts": MAIN,
    });
    await expectOutput(project, ["--import", "tsx", "src/main.ts"]);
    await expectOutput(project, [join(checkout, "node_modules/typescript/bin/tsc")], "");
    await expectOutput(project, ["built/main.js"]);
    rmSync(project.path("src"), { recursive: true });
    await expectOutput(project, ["built/main.js"]);
  });
}

test("as plain JavaScript", async () => {
  const project = await installed({
    "src/format.js": `import { Pluggable } from "offshoot";\nexport ${PLAIN}`,
    "src/main.js": MAIN.replaceAll(" as any", ""),
  });
  await expectOutput(project, ["src/main.js"]);
});

test("as CommonJS", async () => {
  const project = await installed({
    "package.json": "{}",
    "src/format.js": `const { Pluggable } = require("offshoot");\n${PLAIN}\nmodule.exports = { Format };`,
    "src/main.js": `const { Host } = require("offshoot");\nconst { Format } = require("./format");\n${REPORT.replaceAll(" as any", "")}`,
  });
  await expectOutput(project, ["src/main.js"]);
});

test("as TypeScript in a CommonJS project, under tsx", async () => {
  const project = await installed({ "package.json": "{}", "src/format.ts": DECORATED, "src/main.ts": MAIN });
  await expectOutput(project, ["--import", "tsx", "src/main.ts"]);
});

test("bundled into one file, where by name the host can only find a copy of the class", async () => {
  const project = await installed({ "src/format.ts": DECORATED, "src/main.ts": MAIN });
  const options = { bundle: true, format: "esm", target: "node20", external: ["offshoot"], keepNames: true };
  await build({ ...options, entryPoints: [project.path("src/main.ts")], outfile: project.path("app.js") });
  await expectOutput(project, ["app.js"], "true,false,twice,4 true,true,twice,4\n");
});

test("a host module that fails to import is blamed, with the real cause", async () => {
  const project = makeProject({
    "offshoot.yml": "modules: [src/format]\n",
    ...PLUGINS,
    "src/format.ts": `import "left-pad-absent";\n${DECORATED}`,
  });
  const { code, stderr } = await project.cli(["install", "Good"]);
  assert.is(code, 2);
  assert.match(stderr, /src\/format\.ts.*failed to load[\s\S]*left-pad-absent/);
});

test.run();
