import { deepStrictEqual } from "node:assert";
import { readdirSync, rmSync } from "node:fs";
import * as assert from "uvu/assert";
import { filesTour } from "../../fixtures/grants/files-tour.js";
import { failure, scratch } from "../support/project.js";
import { installProbe, openProbe, withProbes } from "./installed.js";
import { denied, failsWith, limited } from "./support.js";

const MB = 1024 * 1024;

withProbes("read and write", (test, isolation) => {
  let project;
  test.before(async () => {
    project = await installProbe(isolation, { read: ["."], write: ["."], storage: true });
  });

  test("node:fs/promises in a plugin does what it does in Node", async () => {
    const { probe } = await openProbe(project);
    process.chdir(scratch());
    deepStrictEqual(await probe.filesTour(), await filesTour());
  });

  test("the widest grant opens none of Offshoot's own files", async () => {
    const { probe } = await openProbe(project);
    await probe.storage("set", "key", 1);
    const [folder] = readdirSync(project.path("plugin-storage"));
    const [entry] = readdirSync(project.path(`plugin-storage/${folder}`));
    const hidden = ["config/config.plugins.yml", `plugin-storage/${folder}/${entry}`, ".offshoot/x"];
    const code = ["plugins/ProbePlugin/plugin.ts", "plugins/New/plugin.ts", "task.js"];
    for (const path of hidden) await denied(() => probe.read(path), "protected");
    for (const path of [
      ...hidden,
      ...code,
      "offshoot.yml",
      "offshoot.manifest.json",
      "plugins/package.json",
    ]) {
      await denied(() => probe.fs("writeFile", path, "x"), "protected");
    }
    await denied(() => probe.fs("rename", "config", "moved"));
  });

  test("errors read as Node's, without the host's paths", async () => {
    const { probe } = await openProbe(project);
    const { message, code, path, syscall } = await failure(() => probe.read("none"));
    assert.equal(
      [message, code, path, syscall],
      ["ENOENT: no such file or directory, open 'none'", "ENOENT", "none", "open"],
    );
    await failsWith("ERR_NOT_SUPPORTED", () => probe.fs("symlink", "a", "b"), "symlink is not supported");
  });

  test("a file as large as the cap is read, and a larger one is refused", async () => {
    const { probe } = await openProbe(project);
    await probe.fs("writeFile", "large", new Uint8Array(16 * MB));
    assert.is((await probe.fs("readFile", "large")).length, 16 * MB);
    await probe.fs("appendFile", "large", "x");
    await limited(() => probe.fs("readFile", "large"), "open()");
  });

  test("the write quota outlasts a reload", async () => {
    const { probe, host } = await openProbe(project);
    rmSync(project.path("large"), { force: true });
    await probe.fs("writeFile", "sparse", "");
    await probe.fs("truncate", "sparse", 128 * MB);
    await host.reload("ProbePlugin");
    await limited(() => new (host.discover("Task").Probe)().fs("writeFile", "more", "x"), "write quota");
  });
});
