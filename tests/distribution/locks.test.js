import { delimiter, join } from "node:path";
import { audit } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { windowsCommand } from "../../host/plugins/registry/programs.ts";
import { libraryFiles, npmEnvironment, startRegistry } from "../lifecycle/registry.js";
import { library, MANIFEST, SETTINGS, toolProject } from "../lifecycle/support.js";
import { scratch, writeFiles } from "../support/project.js";
import { A, A_RETURNS, freshClone, publishLibraries, publishPatches, using } from "./support.js";
import { tarball } from "./tarballs.js";

const LOCK = "plugins/.locks/A";
let registry, env, installed;

test.before(async () => {
  registry = await startRegistry();
  env = registry.env;
  publishLibraries(registry.publish);
  installed = toolProject({ ...A, ...using("B", ["ent@^6"]) });
  assert.match((await installed.fails(1, "install A", { env })).stderr, "--fetch-libraries");
  assert.equal(registry.requests, []);
  await installed.ok("install A B --fetch-libraries", { env });
  publishPatches(registry.publish);
});

test("a fresh clone gets the locked tree after newer versions were published", async () => {
  const clone = freshClone(installed);
  assert.match((await clone.fails(1, "install")).stderr, "pass --fetch-libraries");
  await clone.ok("install --fetch-libraries", { env });
  assert.equal([await clone.run("A"), await clone.run("B")], [A_RETURNS, "ent@6.0.0(deep@1.0.0)"]);
  const withoutTypes = (project) =>
    Object.entries(project.snapshot()).filter(([path]) => !/\.d\.ts$/.test(path));
  assert.equal(withoutTypes(clone), withoutTypes(installed));
  assert.not.match(installed.read(`${LOCK}/package-lock.json`), registry.url);
  assert.not.ok(registry.requests.includes("/width-cjs"));
});

test("with no lock, the pins alone restore it, and it is locked from then on", async () => {
  const clone = freshClone(installed, LOCK);
  await clone.withHost((host) => host.uninstall("B"));
  await clone.ok("install --fetch-libraries", { env });
  assert.is(await clone.run("A"), A_RETURNS);
  assert.not.ok(registry.requests.includes("/width-cjs"));
  // An install by name keeps what is locked, and moves only what a new range needs.
  clone.write(using("A", ["ent@^4.0.1", "html@^1"]));
  await clone.ok("install A --fetch-libraries", { env });
  assert.is(await clone.run("A"), A_RETURNS.replace("ent@4.0.0", "ent@4.0.1"));
  assert.not.ok(Object.keys(clone.snapshot()).some((path) => path.startsWith("plugins/.locks/B")));
});

test("audit passes what was fetched, and shows a library that was edited or brought along", async () => {
  const project = installed.clone();
  const audited = async () => (await project.cli(["audit", "A"])).stdout;
  // An alias gives one package another's name.
  assert.equal((await audited()).match(/\S+(?= came with| is not the)/g), [
    "plugins/A/node_modules/width-cjs",
  ]);
  project.write({
    "plugins/A/node_modules/deep/index.js": 'module.exports = "other";',
    ...library("plugins/A", "ent", "4.5.0"),
  });
  // Installing accepts the new pins, but not this.
  await project.ok("install A");
  const report = await audited();
  assert.match(report, /node_modules\/deep is not the deep@1\.0\.0 that its registry published/);
  assert.match(report, /node_modules\/ent came with the plugin/);
});

test("what a library brings under another package's name is not taken for the registry's", async () => {
  const forged = { ...libraryFiles("deep", "1.0.0"), "index.js": 'module.exports = "forged";' };
  const elsewhere = await startRegistry();
  elsewhere.publishRaw({ name: "deep", version: "1.0.0" }, tarball(forged));
  const { tarball: resolved, integrity } = elsewhere.documents.get("/deep").versions["1.0.0"].dist;
  const dependencies = { deep: "1.0.0" };
  const packages = { "": { dependencies }, "node_modules/deep": { version: "1.0.0", resolved, integrity } };
  const inside = Object.entries(forged).map(([path, text]) => [`node_modules/deep/${path}`, text]);
  for (const [name, fields, more] of [
    ["bundling", { bundleDependencies: ["deep"] }, Object.fromEntries(inside)],
    [
      "wrapping",
      { _hasShrinkwrap: true },
      { "npm-shrinkwrap.json": JSON.stringify({ lockfileVersion: 3, packages }) },
    ],
  ]) {
    const files = libraryFiles(name, "1.0.0", { dependencies, ...fields });
    registry.publishRaw(JSON.parse(files["package.json"]), tarball({ ...files, ...more }));
    const project = toolProject(using("A", [name]));
    await project.ok("install A --fetch-libraries", { env });
    assert.is(await project.run("A"), `${name}@1.0.0(forged)`);
    const { findings } = await audit({ root: project.root });
    assert.match(
      findings.find(({ rule }) => rule === "package/vendored")?.message ?? "",
      "a registry's deep@1.0.0",
    );
  }
});

test("a registry that serves other bytes for a locked version is refused", async () => {
  const other = await startRegistry();
  publishLibraries(other.publish);
  other.publish("deep", "1.0.0", { description: "changed" });
  const { stderr } = await freshClone(installed).fails(2, "install --fetch-libraries", { env: other.env });
  assert.match(stderr, /Fetching the libraries of A failed[\s\S]*EINTEGRITY/);
});

test("the project's .npmrc wins over the user's, and its package.json is never touched", async () => {
  const own = await startRegistry({ "@acme/pad": ["1.0.0"] }, { token: "secret" });
  const users = await startRegistry({ "@acme/pad": ["1.9.0"] });
  const home = scratch();
  writeFiles(home, { ".npmrc": `registry=${users.url}\n@acme:registry=${users.url}\n` });
  const project = toolProject({
    ...using("A", ["@acme/pad@^1"]),
    "plugins/A/.npmrc": `@acme:registry=${users.url}\n`,
    "offshoot.yml": `${SETTINGS}file_paths: { libraries: requirements.plugins.txt }\n`,
    ".npmrc": `@acme:registry=${own.url}\n${own.url.slice(5)}/:_authToken=\${TOKEN}\ncache = .npm # ours\n`,
  });
  const manifest = project.read("package.json");
  const settings = npmEnvironment({ userconfig: join(home, ".npmrc"), cache: undefined });
  await project.ok("install A --fetch-libraries", { env: { ...settings, TOKEN: "secret" } });
  assert.is(await project.run("A"), "@acme/pad@1.0.0");
  assert.equal(users.requests, []);
  assert.is(project.read("package.json"), manifest);
  assert.is(project.read("requirements.plugins.txt"), "@acme/pad@^1\n");
  assert.ok(".npm/" in project.snapshot());
});

test("a fetch keeps what came with the plugin, and mends a copy that it hides", async () => {
  const project = toolProject({
    ...using("A", ["ent@^4", "html@1.0.0", "own@1"]),
    ...library(".", "ent", "4.0.0"),
    ...library("plugins/A", "own", "1.0.0", "own"),
  });
  await project.ok("install A --fetch-libraries", { env });
  assert.match(await project.run("A"), /^ent@4\.0\.1 html@1\.0\.0\(ent@6.* own$/);
  assert.is(project.json(MANIFEST).plugins.A.bundled.length, 6);
});

test("a failed fetch, or a refusal after one, leaves every file as it was", async () => {
  const project = installed.clone();
  project.write(using("B", ["absent"]));
  assert.match((await project.fails(2, "install B --fetch-libraries", { env })).stderr, /failed[\s\S]*404/);
  project.write(using("B", ["ent@^4"], { permissions: { storage: true } }));
  assert.match((await project.fails(1, "install B --fetch-libraries", { env })).stderr, "asks to");
  const { stderr } = await project.fails(2, "install B --fetch-libraries", {
    env: { ...env, PATH: scratch() },
  });
  assert.match(stderr, "Fetching needs npm, which did not start. It is not on the PATH.");
  project.write({ [`${LOCK}/package-lock.json`]: "<<<<<<< ours\n" });
  assert.match((await project.fails(2, "install A --fetch-libraries", { env })).stderr, "A merge conflict");
});

test("on Windows a package manager is started through what its batch file names", () => {
  const folder = scratch();
  writeFiles(folder, {
    "node/npm.cmd": String.raw`SET "NODE_EXE=%~dp0\node.exe"
      SET "NPM_PREFIX_JS=%~dp0\node_modules\npm\bin\npm-prefix.js"
      SET "NPM_CLI_JS=%~dp0\node_modules\npm\bin\npm-cli.js"`,
    "a b/yarn.cmd": String.raw`IF EXIST "%dp0%\node.exe" (SET "_prog=%dp0%\node.exe")
      "%_prog%"  "%dp0%\..\yarn\bin\yarn.js" %*`,
    "a b/pnpm.exe": "",
  });
  const path = `${delimiter}${folder}/node${delimiter}"${folder}/a b"`.split(delimiter);
  const cli = join(folder, "node/node_modules/npm/bin/npm-cli.js");
  assert.equal(windowsCommand("npm", path), [process.execPath, cli]);
  assert.equal(windowsCommand("yarn", path), [process.execPath, join(folder, "yarn/bin/yarn.js")]);
  assert.equal(windowsCommand("pnpm", path), [join(folder, "a b/pnpm.exe")]);
});

test.run();
