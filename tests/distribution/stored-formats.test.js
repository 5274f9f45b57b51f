import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { audit } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { startRegistry } from "../lifecycle/registry.js";
import { MANIFEST, toolProject } from "../lifecycle/support.js";
import { checkout } from "../support/project.js";
import { A_RETURNS, publishLibraries, publishPatches } from "./support.js";

function storedProject(name) {
  const project = toolProject();
  cpSync(join(checkout, "fixtures/stored", name), project.root, { recursive: true });
  return project;
}

test("libraries that were fetched before there were locks are restored from the pins", async () => {
  const { env, publish, requests } = await startRegistry();
  publishLibraries(publish);
  publishPatches(publish);
  const project = storedProject("fetched-1");
  const stored = () => [MANIFEST, "plugins/package.json"].map(project.read);
  const before = stored();
  await project.ok("install --fetch-libraries", { env });
  assert.is(await project.run("A"), A_RETURNS);
  assert.equal(stored(), before);
  assert.not.ok(requests.includes("/width-cjs"));
});

test("a stored origin, lock and list of libraries give the same plugin", async () => {
  const project = storedProject("locked-1");
  const { env, publish, publishRaw } = await startRegistry();
  for (const manifest of [
    { name: "ent", version: "6.0.0", dependencies: { deep: "^1" } },
    { name: "deep", version: "1.0.0" },
  ])
    publishRaw(manifest, readFileSync(project.path(`registry/${manifest.name}.tar.gz`)));
  publishPatches(publish);
  const before = Object.entries(project.snapshot());
  project.remove("plugins/Csv");
  await project.ok("install --fetch-libraries", { env });
  assert.is(await project.run("Csv"), "ent@6.0.0(deep@1.0.0)");
  const after = project.snapshot();
  assert.equal(
    before.filter(([path, text]) => after[path] !== text),
    [],
  );
  const { findings } = await audit({ root: project.root });
  assert.equal(
    findings.filter(({ library }) => !library),
    [],
  );
});

test.run();
