import { test } from "uvu";
import * as assert from "uvu/assert";
import { MANIFEST, plugin, SETTINGS, toolProject } from "../lifecycle/support.js";
import { failure } from "../support/project.js";

const offering = (version) => ({ "offshoot.yml": `${SETTINGS}api_version: ${version}\n` });

test("a plugin for another api_version is refused at install, and at load once the version moves", async () => {
  const project = toolProject({
    ...offering("2.1.0"),
    ...plugin("Fits", { api: "^2" }),
    ...plugin("Trusted", { api: "^2" }),
    ...plugin("Silent"),
    ...plugin("Ahead", { api: "^2.2" }),
  });
  assert.match(
    (await project.fails(1, "install Ahead")).stderr,
    /plugin\.ts:6:3 {2}Ahead is written for api \^2\.2, but .* is 2\.1\.0.*\(install\/api\)/,
  );
  await project.withHost(async (host) => {
    await host.install(["Fits", "Silent"]);
    await host.install("Trusted", { sandbox: false });
  });
  assert.is(project.json(MANIFEST).plugins.Fits.api, "^2");
  assert.is(await project.run("Fits"), 1);

  project.write(offering("3.0.0-beta.1"));
  for (const name of ["Fits", "Trusted"]) {
    const error = await failure(() => project.run(name));
    assert.equal([error.code, error.plugin], ["ERR_PLUGIN_INVALID", name]);
    assert.match(error.message, "api_version is 3.0.0-beta.1");
  }
  assert.is(await project.run("Silent"), 1);
  assert.match((await project.fails(1, "install")).stderr, "Fits is written for api ^2");
  assert.match((await project.cli(["doctor"])).stdout, "Fits no longer fits");

  project.write({ "offshoot.yml": SETTINGS });
  assert.is(await project.run("Fits"), 1);
});

test("a static api that is no range only warns, and an api_version that is no version is an error", async () => {
  const project = toolProject({ ...offering("1.0.0"), ...plugin("A", { api: "https://api.example.com" }) });
  assert.match((await project.ok("install A")).stderr, "static api has no effect unless it is a range");
  project.write(offering("2.10"));
  assert.match((await project.fails(2, "list")).stderr, "must be a version of three numbers");
});

test.run();
