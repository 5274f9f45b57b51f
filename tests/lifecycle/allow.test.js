import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import {
  CONFIG,
  fileEvents,
  LIBRARIES,
  library,
  NOTE_FILES,
  plugin,
  SETTINGS,
  toolProject,
} from "./support.js";

const SCOPES = {
  "for all plugins": (flag) =>
    `${SETTINGS}allow: { ${flag}: no }\ngrants: { A: { allow: { ${flag}: true } } }\n`,
  "for one plugin": (flag) => `${SETTINGS}grants: { A: { allow: { ${flag}: off } } }\n`,
};

for (const [scope, settings] of Object.entries(SCOPES)) {
  const off = (flag) => ({ "offshoot.yml": settings(flag) });

  test(`plugins off ${scope}: no check, and no access to other plugins`, async () => {
    const project = toolProject({
      ...off("plugins"),
      ...plugin("A", { plugins: ["Absent"], run: "discover('Tool')" }),
    });
    await project.ok("install A");
    assert.is((await failure(() => project.run("A"))).code, "ERR_PLUGIN_DENIED");
  });

  test(`files off ${scope}: no review, no announcement and no classes`, async () => {
    const project = toolProject({
      ...off("files"),
      ...plugin("A"),
      "plugins/A/files/main.ts": "not code at all",
    });
    const classes = () => project.withHost((host) => Object.keys(host.discover("Tool")));
    assert.equal(fileEvents(await project.ok("install A", NOTE_FILES)), []);
    project.write({ "offshoot.yml": SETTINGS, ...plugin("A") });
    assert.match((await project.ok("list")).stdout, "skipped until it is installed again: files");
    await project.ok("install A");
    assert.equal(await classes(), ["ATool"]);
    project.write(off("files"));
    assert.equal(await classes(), []);
  });

  test(`config off ${scope}: the file is untouched and config is empty`, async () => {
    const project = toolProject({
      ...off("config"),
      ...plugin("A", { config: { a: 1 }, run: "{ ...config }" }),
      [CONFIG]: "A: { b: 2 }\n",
    });
    await project.ok("install A");
    assert.equal(await project.run("A"), {});
    await project.ok("uninstall A");
    assert.is(project.read(CONFIG), "A: { b: 2 }\n");
  });

  test(`libraries off ${scope}: the file is untouched and importing one is refused`, async () => {
    const project = toolProject({
      ...off("libraries"),
      ...library(".", "pad", "1.0.0"),
      ...plugin("A", { libraries: ["pad", "absent"] }),
    });
    await project.ok("install A");
    assert.not.ok(LIBRARIES in project.snapshot());
    project.write(plugin("A", { libraries: ["pad"], imports: 'import pad from "pad";', run: "pad" }));
    assert.match((await project.fails(1, "install A")).stderr, "allow.libraries");
    project.write({ "offshoot.yml": SETTINGS });
    await project.ok("install A");
    project.write(off("libraries"));
    assert.is((await failure(() => project.run("A"))).code, "ERR_PLUGIN_DENIED");
  });

  test(`callbacks off ${scope}: they do not run`, async () => {
    const project = toolProject({
      ...off("callbacks"),
      ...plugin("A", { onInstall: "throw 1;", onUninstall: "throw 1;" }),
    });
    await project.ok("install A");
    await project.ok("uninstall A");
  });
}

test("a failing onUninstall stops the uninstall, unless it is forced", async () => {
  const project = toolProject(plugin("A", { config: { a: 1 }, onUninstall: "throw new Error('never');" }));
  await project.ok("install A");
  assert.match((await project.fails(1, "uninstall A")).stderr, /A\.onUninstall failed: never\n.*--force/);
  assert.match((await project.ok("uninstall A --force")).stderr, "warning: A.onUninstall failed");
  assert.match((await project.ok("list")).stdout, "No plugins are installed");
});

test.run();
