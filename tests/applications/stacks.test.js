// What `npm run stacks` tries in real frameworks, in the smallest projects that show it.
import { cpSync, existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject, pluginFiles, run, scratch, writeFiles } from "../support/project.js";
import { binOf } from "../tooling/support.js";

const FORMATS = `import { Modular, Pluggable, accepted, expected, overridable } from "offshoot";
export class Format extends Pluggable {
  @accepted label = "none";
  @expected write(_value: unknown): string { return ""; }
}
export class Table extends Format { columns() { return 2; } }
export class Reader extends Pluggable { @expected run() {} }
export class Writer extends Pluggable { @expected run() {} }
export class Saver extends Pluggable { static name = "Saver"; @expected run() {} }
export class Robot extends Modular { static pluginDirectory = "mods"; @overridable greet(): unknown { return "host"; } }
export class FormatError extends Error { name = "FormatError"; }`;

const PLUGIN = `import { Format, FormatError, Table } from "offshoot:pluggables";
export class Csv extends Format { write(value) { return "csv " + (value instanceof Table); } }
export class Grid extends Table { write() { return "grid"; } }
export class Failing extends Format { write() { throw new FormatError("no"); } }`;
const runs = (name, base) =>
  `import { ${base} } from "offshoot:pluggables";\nexport class ${name} extends ${base} { run() {} }`;

const MAIN = `import { Host, Pluggable } from "offshoot";
import { Format, Reader, Robot, Saver, Table } from "./formats.js";
const attempt = (work) => { try { return work(); } catch (error) { return String(error); } };
async function main() {
  const warnings = [];
  process.on("warning", ({ message }) => warnings.push(message));
  const minified = Format.name;
  const host = await Host.open();
  const byName = attempt(() => new (host.discover("Format").Csv)() instanceof Format);
  const { Csv, Grid, Failing } = host.discover(Format);
  class Stranger extends Pluggable { static protocol = { expected: ["swim"] }; }
  await Robot.loadPlugin("polite");
  console.log(JSON.stringify({
    minified, byName,
    extendsIt: Object.getPrototypeOf(Csv) === Format,
    written: new Csv().write(new Table()),
    thrown: attempt(() => new Failing().write()),
    grid: attempt(() => new Grid().write()),
    handedGrid: new (host.discover(Table).Grid)() instanceof Table,
    found: [Reader, Saver, Stranger].map((cls) => Object.keys(host.discover(cls))),
    greeting: new Robot().greet(),
    warnings: await new Promise((resolve) => setImmediate(resolve, warnings)),
  }));
}
main();`;

let project;

test.before(async () => {
  project = makeProject({
    "offshoot.yml": "modules: [src/formats]\nfile_paths: { storage: plugins/.stored }\n",
    "plugins/.stored/note": "from development",
    "package.json": '{ "type": "module", "devDependencies": { "esbuild": "*" } }',
    "src/formats.ts": FORMATS,
    "src/main.ts": MAIN,
    "mods/polite.js": `import { Robot } from "../src/formats.js";\nexport function greet() { return this instanceof Robot; }`,
    ...pluginFiles("Formats", "Format", PLUGIN),
    ...pluginFiles("Readers", "Reader", runs("Scanner", "Reader")),
    ...pluginFiles("Savers", "Saver", runs("Disk", "Saver")),
  });
  const { code, stderr } = await project.cli(["install", "Formats", "Readers", "Savers"]);
  assert.is(code, 0, stderr);
});

async function bundled(format, file) {
  const options = { bundle: true, minify: true, platform: "node", target: "node20", format };
  const entryPoints = [project.path("src/main.ts")];
  const { warnings } = await build({ ...options, entryPoints, outfile: project.path(file) });
  assert.equal(warnings, []);
}

async function outcomeOf(file, cwd) {
  const { stdout, stderr } = await run(process.execPath, [file], { cwd });
  assert.ok(stdout, stderr);
  const { minified, warnings, byName, grid, ...rest } = JSON.parse(stdout);
  assert.ok(minified.length < 3);
  assert.equal(rest, {
    extendsIt: true,
    written: "csv true",
    thrown: "FormatError: no",
    handedGrid: true,
    found: [[], ["Disk"], []],
    greeting: true,
  });
  assert.is(warnings.length, 2);
  assert.match(warnings[0], /could be Reader or .*Writer.*static name = "Reader"/);
  assert.match(warnings[1], /matches no pluggable.*`modules`/);
  return { byName, grid };
}

test("a minified bundle that holds Offshoot finds each class by its members", async () => {
  await bundled("esm", "app.mjs");
  assert.equal(await outcomeOf("app.mjs", project.root), { byName: true, grid: "grid" });
});

test("a shipped bundle runs without the source, and says which class it lacks", async () => {
  await bundled("cjs", "dist/app.cjs");
  const deployed = scratch();
  cpSync(project.path("dist"), deployed, { recursive: true });
  assert.match((await run(process.execPath, ["app.cjs"], { cwd: deployed })).stderr, "offshoot ship FOLDER");

  project.write({ "plugins/gone.js": "" });
  assert.is((await project.cli(["ship", deployed])).code, 0);
  rmSync(project.path("plugins/gone.js"));
  assert.ok(existsSync(join(deployed, "plugins/gone.js")));
  writeFiles(deployed, { "plugins/.stored/live": "from production" });
  assert.is((await project.cli(["ship", deployed])).code, 0);
  assert.not.ok(existsSync(join(deployed, "plugins/gone.js")));
  assert.equal(readdirSync(join(deployed, "plugins/.stored")), ["live"]);

  cpSync(project.path("mods"), join(deployed, "mods"), { recursive: true });
  const { byName, grid } = await outcomeOf("app.cjs", deployed);
  assert.match(byName, /src\/formats.*does not exist.*Host\.open\({ pluggables }\)/);
  assert.match(grid, /does not have the class Table.*Host\.open\({ pluggables }\)/);
});

test("a bundle that runs outside Node says what to import there", async () => {
  const stdin = {
    contents: 'import { Pluggable } from "offshoot"; Pluggable.name;',
    resolveDir: project.root,
  };
  const { outputFiles } = await build({ stdin, bundle: true, platform: "browser", write: false });
  assert.throws(() => runInNewContext(outputFiles[0].text), /browser or an edge runtime.*offshoot\/sdk/);
});

test("ship writes over no project, and follows no link out of the output", async () => {
  project.write({ "other/offshoot.yml": "modules: []\n" });
  mkdirSync(project.path("linked"));
  symlinkSync(project.path("node_modules"), project.path("linked/node_modules"));
  for (const [folder, message] of [
    [".", "project's own files"],
    ["other", "project's own files"],
    ["linked", "leads out of that folder"],
    ["absent", "Build the application first"],
  ]) {
    const { code, stderr } = await project.cli(["ship", folder]);
    assert.is(code, 2);
    assert.match(stderr, message);
  }
  assert.ok(existsSync(project.path("node_modules/offshoot/package.json")));
});

test("short names that are real are never mixed up, and unknown options are named", async () => {
  const pet = (name) => `class ${name} extends Pluggable { static protocol = { expected: ["speak"] }; }`;
  const pets = makeProject({
    "offshoot.yml": "modules: [pets]\n",
    "pets.js": `import { Pluggable } from "offshoot";\nexport ${pet("Cat")}\nexport ${pet("B")}`,
    ...pluginFiles(
      "Tom",
      "Cat",
      `import { Cat } from "offshoot:pluggables";\nexport class Tom extends Cat { speak() {} }`,
    ),
    "main.js": `import { Host, Pluggable } from "offshoot";
      import { B, Cat } from "./pets.js";
      ${pet("Dog")}
      const host = await Host.open({ service: {}, colour: 1 });
      await host.install("Tom");
      const tom = new (host.discover(Cat, { select: "x" }).Tom)();
      host.discover(Cat, globalThis);
      console.log(tom instanceof Cat, tom instanceof B, tom instanceof Dog, host.discover(Dog));`,
  });
  const { stdout, stderr } = await pets.node(["main.js"]);
  assert.is(stdout, "true false false {}\n", stderr);
  const warnings = stderr.match(/OffshootWarning.*/g);
  assert.is(warnings.length, 4);
  assert.match(warnings[0], 'Host.open has no option "service", and ignores it. Did you mean "services"?');
  assert.match(warnings[1], /"colour".*It takes root, /);
  assert.match(warnings[2], 'discover has no option "select", and ignores it. Did you mean "selection"?');
  assert.match(warnings[3], 'The class "Dog" matches no pluggable');
});

/** What each of `cases`, a function of `host` in a fresh one, gives and is warned of. `listed` is under `modules`. */
async function lookAlikes({ listed, unlisted, cases, minify }) {
  const head = 'import { Host, Pluggable, expected } from "offshoot";';
  const names = [...listed.matchAll(/export class (\w+)/g)].map(([, name]) => name);
  const app = makeProject({
    "offshoot.yml": "modules: [listed]\n",
    "listed.ts": `${head}\n${listed}`,
    "main.ts": `${head} import { ${names} } from "./listed.ts";\n${unlisted}
      const open = (...pluggables) => Host.open({ pluggables });
      const found = (host, cls) => Object.keys(host.discover(cls)).join();
      let warnings = [];
      process.emitWarning = (message) => warnings.push(message);
      const outcomes = {};
      for (const [name, attempt] of Object.entries(${cases})) {
        warnings = [];
        outcomes[name] = [await attempt(), ...warnings].join(" | ");
      }
      console.log(JSON.stringify(outcomes));`,
    ...pluginFiles("First", names[0], runs("Mine", names[0])),
  });
  const { code, stderr } = await app.cli(["install", "First"]);
  assert.is(code, 0, stderr);
  const options = { bundle: true, platform: "node", target: "node20", format: "esm", minify };
  await build({ ...options, entryPoints: [app.path("main.ts")], outfile: app.path("app.mjs") });
  const ran = await app.node(["app.mjs"]);
  assert.ok(ran.stdout, ran.stderr);
  return JSON.parse(ran.stdout);
}

test("minified pluggables with the same members are told apart, or warned of", async () => {
  const has = (member, body = "") => `{ static protocol = { expected: ["${member}"] }; ${body} }`;
  const outcomes = await lookAlikes({
    minify: true,
    listed: `export class Reader extends Pluggable ${has("run")}
      export class Writer extends Pluggable ${has("run")}
      export class Source extends Pluggable ${has("pull", 'static name = "Source";')}
      export class Sink extends Pluggable ${has("pull", 'static name = "Sink";')}
      export class FastSource extends Source { hurry() {} }
      export class Mailer extends Pluggable ${has("send", 'send() { return "letter"; }')}
      export class Cache extends Pluggable ${has("get")}
      export class Clock extends Pluggable ${has("tick")}
      export class Db extends Pluggable ${has("query")}`,
    unlisted: `class FastSink extends Sink { hurry() {} }
      class Pager extends Pluggable ${has("send", 'send() { return "beep"; }')}
      class Store extends Pluggable ${has("get")}
      class Job extends Pluggable ${has("tick", 'static name = "Job";')}`,
    cases: `{
      twin: async () => new ((await open()).discover("Reader").Mine)() instanceof Writer,
      parent: async () => (await open(FastSink, FastSource)) && [Sink.name, FastSink.name.length < 4, FastSource.name],
      rivals: async () => found(await open(Mailer), Pager),
      rivalsInList: async () => void (await open(Cache, Store)),
      keptName: async () => (await open(Job)) && Job.name,
      clash: async () => (await open(Object.defineProperty(Clock, "name", { value: "Db" }))) && Clock.name,
    }`,
  });
  assert.match(outcomes.twin, /^false \| .*could be Reader or Writer/);
  assert.match(outcomes.parent, /^Sink,true,FastSource \| [^|]*matches no pluggable[^|]*$/);
  assert.match(outcomes.rivals, /Two different classes have the members of Mailer.*static name/);
  assert.match(outcomes.rivalsInList, /Two different classes have the members of Cache/);
  assert.equal([outcomes.keptName, outcomes.clash], ["Job", "Clock"]);
});

test("a class that no minifier touched keeps its name, whichever pluggable it resembles", async () => {
  const outcomes = await lookAlikes({
    listed: `export class Step extends Pluggable { @expected run() {} }
      export class Pet extends Pluggable { speak() {} }
      export class Cat extends Pet {}`,
    unlisted: `class Dog extends Pet {}
      class Job extends Pluggable { @expected run() {} }
      class Step2 extends Pluggable { @expected run() {} }
      class Task extends Pluggable { work() {} }
      class Old_Task extends Pluggable { work() {} }`,
    cases: `{
      shortParent: async () => (await open(Dog)) && Dog.name,
      decorators: async () => [found(await open(Job), Job), Job.name],
      numbered: async () => [found(await open(Step2), Step2), Step2.name],
      unlisted: async () => (await open(Task, Old_Task)) && Old_Task.name,
      own: async () => found(await open(), Step),
    }`,
  });
  const { numbered, ...rest } = outcomes;
  assert.equal(rest, { shortParent: "Dog", decorators: ",Job", unlisted: "Old_Task", own: "Mine" });
  assert.match(numbered, /^,Step2 \| .*If a bundler renamed it/);
});

test("a package under modules gives its stub to a plugin, whichever of its builds that would find", async () => {
  const minified = 'class g extends e{static protocol={expected:["run"]}}';
  const exports = { browser: "./browser.js", import: "./index.js", require: "./index.cjs" };
  const workspace = makeProject({
    "app/core/package.json": JSON.stringify({
      name: "@acme/core",
      version: "1.0.0",
      type: "module",
      exports,
    }),
    "app/core/index.js": `import{Pluggable as e}from"offshoot";${minified}export{g as Task};`,
    "app/core/browser.js": "export class Task {}",
    "app/core/index.cjs": "exports.Task = class {};",
    "app/tool/package.json": JSON.stringify({
      name: "@acme/tool",
      type: "module",
      dependencies: { "@acme/core": "*" },
      offshoot: { entryPoints: { tasks: { tool: "./index.js#B" } } },
    }),
    "app/tool/index.js":
      'import { Task } from "@acme/core";\nexport class B extends Task { run() { return 2; } }',
    "app/package.json": '{ "type": "module", "dependencies": { "@acme/core": "*", "@acme/tool": "*" } }',
    "app/offshoot.yml": 'modules: ["@acme/core"]\n',
    "app/main.js": `import { Task } from "@acme/core";
      import { Host } from "offshoot";
      const host = await Host.open();
      await host.install("One", { grant: true });
      for (const cls of [host.discover("Task").A, await host.entryPoints("tasks")[0].load()])
        console.log(Object.getPrototypeOf(cls) === Task, new cls().run());
      const writer = new (host.discover(Task).A)();
      console.log(await writer.write("data/note"), await writer.write("core/index.js"));`,
    "app/data/.keep": "",
  });
  const source = `import { writeFile } from "node:fs/promises";
    import { Task } from "@acme/core";
    export class A extends Task {
      run() { return 1; }
      write(path) { return writeFile(path, "").then(() => "written", (error) => error.code); }
    }`;
  for (const [path, text] of Object.entries(
    pluginFiles("One", "Task", source, { permissions: { write: ["core", "data"] } }),
  ))
    workspace.write({ [`app/${path}`]: text });
  mkdirSync(workspace.path("node_modules/@acme"));
  for (const name of ["core", "tool"])
    symlinkSync(workspace.path(`app/${name}`), workspace.path(`node_modules/@acme/${name}`));
  const cwd = workspace.path("app");
  const { stdout, stderr } = await workspace.node(["main.js"], { cwd });
  assert.equal({ stdout, stderr }, { stdout: "true 1\ntrue 2\nwritten ERR_PLUGIN_DENIED\n", stderr: "" });
  workspace.write({
    "app/unlisted.js": `import { Host } from "offshoot";
      new (await (await Host.open({ settings: {} })).entryPoints("tasks")[0].load())();`,
    "app/core/browser.js": 'export * from "./index.js";',
  });
  assert.match((await workspace.node(["unlisted.js"], { cwd })).stderr, /B extends a copy.*under `modules`/);
  rmSync(workspace.path("app/core/index.js"));
  assert.match(
    (await workspace.cli(["types"], { cwd })).stderr,
    /@acme\/core.*index\.js does not exist.*Build the package/,
  );
});

test("a module that needs decorator metadata is compiled by the project's TypeScript, or taken from its build", async () => {
  const compilerOptions = { experimentalDecorators: true, emitDecoratorMetadata: true, types: [] };
  const entities = makeProject({
    "offshoot.yml": "modules: [src/task]\n",
    "base.json": JSON.stringify({ compilerOptions: { ...compilerOptions, module: "nodenext" } }),
    "tsconfig.json":
      '{ "extends": "./base.json", "compilerOptions": { "rootDir": "src", "outDir": "dist", "skipLibCheck": true }, "include": ["src"] }',
    "src/orm.ts": `export interface Point { x: number }
      let type: unknown;
      Object.assign(Reflect, { metadata: (_key: string, value: unknown) => () => { type = value; } });
      export function Column(_target: object, key: string) { if (!type) throw new Error(key + " has no type"); }`,
    "src/task.ts": `import { Pluggable } from "offshoot";
      import { Column, Point } from "./orm.js";
      export class Task extends Pluggable { @Column at?: Point; }`,
  });
  const loads = async () => (await entities.cli(["types"])).stderr;
  assert.match(await loads(), /at has no type.*\n.*`emitDecoratorMetadata`.*build the application first/);
  await entities.node([binOf("typescript", "tsc")]);
  assert.is(await loads(), "");
  rmSync(entities.path("dist"), { recursive: true });
  const older = join(checkout, "node_modules/@arethetypeswrong/core/node_modules/typescript");
  symlinkSync(older, entities.path("node_modules/typescript"));
  assert.is(await loads(), "");
});

test("an esbuild that cannot start is not the plugin's fault", async () => {
  const broken = makeProject({
    "offshoot.yml": "modules: [task]\n",
    "task.js": 'import { Pluggable } from "offshoot";\nexport class Task extends Pluggable {}',
    "not-a-program": "",
    ...pluginFiles(
      "One",
      "Task",
      'import { Task } from "offshoot:pluggables";\nexport class A extends Task {}',
    ),
  });
  const env = { ESBUILD_BINARY_PATH: broken.path("not-a-program") };
  const { code, stderr } = await broken.cli(["install", "One"], { env });
  assert.is(code, 2);
  assert.match(stderr, /no fault of the plugin's.*EACCES/);
});

test("doctor recognises each set-up and names its fix, whatever a preload prints", async () => {
  project.write({
    "package.json": JSON.stringify({
      type: "module",
      scripts: { start: "node src/main.ts" },
      dependencies: { next: "*", jest: "*" },
      jest: { testEnvironment: "jsdom" },
    }),
    "next.config.mjs": 'export default { output: "standalone" };',
    "node_modules/jest/package.json": '{ "version": "30.0.0" }',
    "pnpm-lock.yaml": "",
    "node_modules/.modules.yaml": "ignoredBuilds:\n  - esbuild\n  - isolated-vm@7.0.2\n",
    "tsconfig.json": '// A comment\n{ "compilerOptions": { "outDir": "dist" } }',
    "tsconfig.build.json": '{ "extends": "./tsconfig.json", "exclude": ["test"] }',
    "offshoot.yml": project.read("offshoot.yml").replace("src/formats", "src/formats, shell"),
    "shell.js": `import { Modular } from "offshoot";
      class Declined extends Error {}
      class Kept extends Error { static name = "Kept"; }
      export class Shell extends Modular {
        static protocol = { alternative: { run: [Declined, Kept, RangeError] } };
        run() {}
      }`,
    "preload.cjs": 'console.log("tracing is on");',
  });
  const env = { NODE_OPTIONS: `--require ${project.path("preload.cjs")}` };
  const { code, stdout } = await project.cli(["doctor"], { env });
  assert.is(code, 0, stdout);
  for (const expected of [
    /warning +packages .*\n.*allowBuilds/,
    /warning +bundling .*: Reader, Writer\.\n.*static name = "Reader"/,
    /warning +bundling .*`alternative`.*: Declined\.\n.*static name = "Declined"/,
    /warning +stripping .*\n.*in Format, `static protocol = { expected: \["write"\], accepted: \["label"\] };`/,
    /warning +tsconfig .*dist\/src.*\n.*Add "plugins" to "exclude" in tsconfig\.build\.json/,
    /warning +next .*\n.*"experimentalDecorators": true/,
    /warning +next .*\n.*offshoot ship \.next\/standalone/,
    /warning +jest .*\n.*@jest-environment node/,
  ])
    assert.match(stdout, expected);
});

test("under Node's type stripping, a host says why decorators fail", async () => {
  if (!process.features.typescript) return;
  project.write({ "stripped.ts": 'import { Host } from "offshoot";\nawait Host.open();' });
  const { code, stderr } = await project.node(["stripped.ts"]);
  assert.is(code, 0);
  assert.match(
    stderr,
    /type stripping has no decorators.*in Robot, `static protocol = { overridable: \["greet"\] };`/,
  );
});

test.run();
