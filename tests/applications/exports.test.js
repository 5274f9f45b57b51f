import { createRequire } from "node:module";
import { test } from "uvu";
import * as assert from "uvu/assert";

// Whatever is listed here has to keep working in every later release.
const SDK =
  "Modular OffshootError Pluggable Plugin accepted alternative config discover expected exposed forbidden modulable overridable services storage";
const PUBLIC = {
  "offshoot/sdk": SDK,
  offshoot: `${SDK} Host audit createPlugin diagnose formatAudit installedPlugins outdatedPlugins packPlugin watchPlugin writeTypes`,
  "offshoot/postgres": "copyStorage postgresStorage",
  "offshoot/testing": "loadPlugin",
};

for (const [entry, names] of Object.entries(PUBLIC)) {
  test(`${entry} exports what is meant to be public, to import and to require`, async () => {
    const imported = await import(entry);
    assert.equal(Object.keys(imported), names.split(" ").sort());
    assert.is(createRequire(import.meta.url)(entry)[names.split(" ")[0]], imported[names.split(" ")[0]]);
  });
}

test.run();
