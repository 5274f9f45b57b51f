import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { createPlugin } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, failure, makeProject } from "../support/project.js";
import { binOf, exits, formatProject, snapshot, tsconfig, typeCheck } from "./support.js";

const PLUGGABLES = [
  "Members",
  "Store",
  "Repository",
  "Eager",
  "Nothing",
  "Defaulted",
  "Base",
  "Plain",
  "Common",
  "Shell",
];
const varied = makeProject(tsconfig());
const created = [];

test.before(async () => {
  cpSync(join(checkout, "fixtures/pluggables"), varied.root, { recursive: true });
  for (const pluggable of PLUGGABLES)
    created.push(await createPlugin(`Ts${pluggable}`, { root: varied.root, pluggable }));
  for (const pluggable of ["Members", "Plain"])
    created.push(await createPlugin(`Js${pluggable}`, { root: varied.root, pluggable, js: true }));
});

test("every kind of pluggable gets a plugin that type-checks, under TypeScript 5 and 7", async () => {
  await typeCheck(varied, 5);
  await typeCheck(varied, 7);
});

test("each installs with no warning", async () => {
  const { stdout } = await exits(0, varied.cli(["install", ...created.map(({ name }) => name), "--json"]));
  assert.equal(
    JSON.parse(stdout).map(({ classes, warnings }) => [classes, warnings]),
    created.map((plugin) => [[plugin.class], []]),
  );
});

test("each audits clean", () => exits(0, varied.cli(["audit", "--fail-on", "note"])));

test("each one's test passes", async () => {
  const files = created.map(({ folder }) => `${folder}/plugin.test.js`);
  const { stdout } = await exits(0, varied.node(["--test", "--test-reporter=tap", ...files]));
  assert.is(stdout.match(/^ok \d+ - passes review/gm).length, created.length);
  assert.match(stdout, /^ok \d+ - draw$/m);
});

test("signatures read as the application wrote them", () => {
  const members = varied.read("plugins/TsMembers/files/main.ts");
  for (const line of [
    'import { Members, type Row } from "offshoot:pluggables";',
    "override draw(rows: readonly Row[], options?: { pretty: boolean }): string[] {",
    "static override async probe(): Promise<boolean> {",
    "override map<T extends Row, U = T>(items: T[], each: (item: T) => U): U[] {",
    'protected override guarded(value: Parameters<Members["guarded"]>[0]): ReturnType<Members["guarded"]> {',
    'override seen: Members["seen"] = [];',
    "override get area(): number {",
  ])
    assert.match(members, line);
  assert.match(
    varied.read("plugins/TsStore/files/main.ts"),
    "TsStore<K extends string, V = unknown> extends Store<K, V>",
  );
  assert.match(varied.read("plugins/JsPlain/files/main.js"), "  undeclared() {");
});

test("the generated test notices a change in behaviour", async () => {
  const project = formatProject({ "package.json": '{ "type": "commonjs" }' }, { prefix: "é dé " });
  const { stdout, stderr } = await exits(0, project.cli(["new", "CsvPlugin"], { cwd: project.path("src") }));
  assert.match(stdout, "Created plugins/CsvPlugin/files/main.ts");
  assert.match(stderr, "node --test plugins/CsvPlugin/plugin.test.js");
  await exits(0, project.node(["--test"]));
  const file = "plugins/CsvPlugin/files/main.ts";
  project.write({ [file]: project.read(file).replace('return ""', 'return "changed"') });
  await exits(1, project.node(["--test"]));
});

test("a project that uses vitest gets a vitest test", async () => {
  const manifest = '{ "type": "module", "devDependencies": { "vitest": "*" } }';
  const project = formatProject({ "package.json": manifest }, { packages: ["vitest"] });
  await exits(0, project.cli(["new", "CsvPlugin", "--pluggable", "Format", "--js"]));
  assert.match((await exits(0, project.node([binOf("vitest"), "run"]))).stdout, "2 passed");
});

test("syntax that the parser refuses costs only the member that holds it", async () => {
  const project = makeProject({
    ...tsconfig(),
    "offshoot.yml": "modules: [src/format]\n",
    "src/cell.ts": "export type Cell = string;",
    "src/format.ts": `import { Pluggable, expected } from "offshoot";
export type Row = import("./cell.js", { with: { "resolution-mode": "import" } }).Cell[];
export class Format extends Pluggable {
  @expected odd(cell: import("./cell.js", { with: { "resolution-mode": "import" } }).Cell): string { return cell; }
  @expected render(row: Row): string { return row.join(); }
}`,
  });
  const { warnings } = await createPlugin("Csv", { root: project.root });
  assert.equal(warnings, [
    "The declaration of Format.odd could not be parsed. Check its signature in plugins/Csv/files/main.ts.",
  ]);
  assert.match(project.read("plugins/Csv/files/main.ts"), "override render(row: Row): string {");
  await typeCheck(project);
});

test("a wrong name or pluggable is refused, and nothing is written", async () => {
  const project = formatProject({ "plugins/Taken/notes.txt": "mine" });
  const before = snapshot(project.root);
  const refusals = [
    ["csv-export", "Format", "Try CsvExport."],
    ["../Out", "Format", "cannot name a plugin"],
    ["class", "Format", "reserved"],
    ["Plugin", "Format", "reserved"],
    ["taken", "Format", "named Taken already"],
    ["Csv", "Fromat", 'Did you mean "Format"?'],
  ];
  for (const [name, pluggable, reason] of refusals)
    assert.match(
      (await failure(() => createPlugin(name, { root: project.root, pluggable }))).message,
      reason,
    );
  assert.equal(snapshot(project.root), before);
  assert.match((await exits(2, varied.cli(["new", "Any"]))).stderr, "--pluggable: Base, Common");
  assert.not(existsSync(varied.path("plugins/Any")));
  assert.match(
    (await exits(2, makeProject({ "offshoot.yml": "" }).cli(["new", "A"]))).stderr,
    "no pluggable yet",
  );
});

test.run();
