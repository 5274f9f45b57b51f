import { audit, outdatedPlugins } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { libraryFiles, startRegistry } from "../lifecycle/registry.js";
import { MANIFEST, SETTINGS, toolProject } from "../lifecycle/support.js";
import { failure } from "../support/project.js";
import { release } from "./support.js";

const registry = await startRegistry({ pad: ["1.0.0"] });
Object.assign(process.env, registry.env);

function publish(version, fields, tag) {
  const { manifest, bytes } = release(version, fields);
  registry.publishRaw(manifest, bytes, tag);
}

const install = (project, ...args) => project.withHost((host) => host.install(...args));

test("it takes the release that fits api_version, and outdated says what else there is", async () => {
  const fields = { package: "@acme/csv", api: "^2" };
  publish("1.0.0", fields);
  publish("2.0.0", { ...fields, api: "^3" });
  publish("9.0.0", fields, "next");
  const project = toolProject({ "offshoot.yml": `${SETTINGS}api_version: 2.0.0\n` });
  const progress = [];
  await install(project, "npm:@acme/csv", { onProgress: (message) => progress.push(message) });
  assert.is(await project.run("Csv"), "@acme/csv@1.0.0");
  assert.ok(progress.includes("Fetching @acme/csv@1.0.0 with npm"));
  const { integrity } = registry.documents.get("/@acme/csv").versions["1.0.0"].dist;
  assert.is(project.json(MANIFEST).plugins.Csv.source.integrity, integrity);

  publish("1.1.0", fields, "old");
  publish("1.2.0", { ...fields, manifest: { deprecated: "Broken." } }, "old");
  assert.equal(await outdatedPlugins({ root: project.root }), [
    {
      name: "Csv",
      package: "@acme/csv",
      range: null,
      installed: "1.0.0",
      wanted: "1.1.0",
      latest: "2.0.0",
      latestNeedsApi: "^3",
    },
  ]);
  assert.match((await failure(() => install(project, "npm:@acme/csv@2"))).message, "install/api");
});

test("bytes that are not what the registry stated, or what was installed, are refused", async () => {
  publish("1.0.0");
  const project = toolProject();
  await install(project, "npm:csv@^1");
  const clone = project.clone("plugins/Csv", ".offshoot");
  await install(clone, [], { fetchLibraries: true });
  assert.is(await clone.run("Csv"), "csv@1.0.0");

  publish("1.0.0", { run: '"swapped"' });
  assert.is((await failure(() => install(project, "npm:csv@^1"))).code, "ERR_PLUGIN_INTEGRITY");
  clone.remove("plugins/Csv");
  assert.is((await failure(() => install(clone, [], { fetchLibraries: true }))).code, "ERR_PLUGIN_INTEGRITY");

  publish("1.1.0");
  registry.documents.set("/csv/-/csv-1.1.0.tgz", release("1.1.0", { run: '"swapped"' }).bytes);
  assert.match((await project.fails(1, "install npm:csv")).stderr, "does not have the integrity");
});

test("audit compares a library that a release brings along with the registry's own", async () => {
  const pad = Object.entries(libraryFiles("pad", "1.0.0")).map(([path, text]) => [
    `node_modules/pad/${path}`,
    text,
  ]);
  const fields = {
    package: "whole",
    libraries: ["pad@1"],
    imports: 'import "pad";',
    files: Object.fromEntries(pad),
  };
  publish("1.0.0", fields);
  publish("2.0.0", { ...fields, files: { ...fields.files, "node_modules/pad/index.js": "// other" } });
  // No hash covers this file, which npm renames.
  publish("3.0.0", {
    ...fields,
    imports: 'import "pad/.npmignore";',
    files: { ...fields.files, "node_modules/pad/.npmignore": "globalThis.hidden = 1;" },
  });
  const targets = ["npm:whole@1", "npm:whole@2", "npm:whole@3"];
  const { findings } = await audit({ root: toolProject().root, targets });
  assert.equal(
    findings.filter(({ library }) => !library).map(({ rule, file }) => `${rule} ${file}`),
    ["package/integrity whole@2.0.0/plugin.ts", "package/integrity whole@3.0.0/plugin.ts"],
  );
});

test("a private name is asked of the registry that Yarn 1 or pnpm has for it, and of no other", async () => {
  const own = await startRegistry();
  registry.requests.length = 0;
  for (const files of [
    { "yarn.lock": "", ".yarnrc": `"@private:registry" "${own.url}"\n` },
    { "pnpm-workspace.yaml": `registries:\n  "@private": ${own.url}\n` },
  ])
    assert.match(
      (await failure(() => install(toolProject(files), "npm:@private/csv"))).message,
      "has no package",
    );
  assert.equal([own.requests, registry.requests], [["/@private/csv", "/@private/csv"], []]);
});

test("anything but a registry's name with a range or a tag never reaches npm", async () => {
  const project = toolProject();
  registry.requests.length = 0;
  await project.withHost(async (host) => {
    for (const spec of ["", "--global", "../x", "a/b", "csv@file:..", "csv@npm:other", "csv@x.tgz", "csv@"])
      assert.match(
        (await failure(() => host.install(`npm:${spec}`))).message,
        "is not a package with a range",
      );
    assert.equal(registry.requests, []);
    assert.match((await failure(() => host.install("npm:absent"))).message, "has no package absent");
    assert.match((await failure(() => host.install("npm:pad@^7"))).message, "no release that matches ^7");
  });
});

test.run();
