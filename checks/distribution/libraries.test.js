import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  A,
  A_RETURNS,
  freshClone,
  publishLibraries,
  publishPatches,
  using,
} from "../../tests/distribution/support.js";
import { startRegistry } from "../../tests/lifecycle/registry.js";
import { toolProject } from "../../tests/lifecycle/support.js";
import { scratch, writeFiles } from "../../tests/support/project.js";
import { chosenManagers, MANAGERS, newUser } from "./managers.js";
import { startVerdaccio } from "./verdaccio.js";

/** A git repository whose package would make the file `marker` if any of its scripts ran. */
function repositoryWithScripts(marker) {
  const cwd = scratch();
  const scripts = Object.fromEntries(
    ["prepare", "prepack", "postinstall"].map((name) => [name, `touch ${marker}`]),
  );
  writeFiles(cwd, {
    "package.json": JSON.stringify({ name: "built", version: "1.0.0", scripts }),
    "index.js": "",
  });
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
  for (const args of [
    ["init", "-q"],
    ["add", "."],
    [...identity, "commit", "-qm", "Add"],
  ])
    execFileSync("git", args, { cwd });
  return cwd;
}

// The story and the test suite have npm itself.
for (const manager of chosenManagers(["npm-10", "pnpm-12", "yarn-1", "yarn-4.5"])) {
  const { files, lockfile } = MANAGERS[manager];
  test(`${manager} fetches from the project's registry, locks, restores, and runs no script`, async () => {
    const [registry, decoy] = await Promise.all([startVerdaccio(), startRegistry()]);
    const user = () => ({ env: newUser(manager, decoy.url) });
    await Promise.all(publishLibraries(registry.publish));
    const own = { ".npmrc": registry.npmrc, ...files(registry) };
    const project = toolProject({ ...own, ...A, ...using("B", ["ent@^6"]) });
    await project.ok("install A B --fetch-libraries", user());
    assert.ok(existsSync(project.path(`plugins/.locks/A/${lockfile}`)));
    for (const [path, text] of Object.entries(own)) assert.is(project.read(path), text);

    await Promise.all(publishPatches(registry.publish));
    const clone = freshClone(project);
    await clone.ok("install --fetch-libraries", user());
    assert.equal([await clone.run("A"), await clone.run("B")], [A_RETURNS, "ent@6.0.0(deep@1.0.0)"]);
    assert.equal(clone.snapshot(), project.snapshot());
    assert.equal(Object.keys(project.json("plugins/.locks/A/contents.json").packages), [
      "deep@1.0.0",
      "ent@4.0.0",
      "ent@6.0.0",
      "html@1.0.0",
    ]);
    const stored = Object.entries(project.snapshot()).filter(([path]) => !(path in own));
    assert.equal(
      stored.filter(([, text]) => text.includes(registry.token)),
      [],
    );

    clone.write(using("A", ["ent@^4.0.1", "html@^1"]));
    await clone.ok("install A --fetch-libraries", user());
    assert.is(await clone.run("A"), A_RETURNS.replace("ent@4.0.0", "ent@4.0.1"));

    // Yarn patches a package of this name by itself, and a tag is as good as a range.
    await registry.publish("fsevents", "3.0.0", { os: ["darwin"] });
    // Yarn also unpacks links, which nothing may follow.
    const outside = scratch();
    symlinkSync(".", join(outside, "kept"));
    await registry.publish(
      "tagged",
      "1.0.0",
      {
        dependencies: { deep: "latest" },
        optionalDependencies: { fsevents: "3" },
      },
      {
        path: "package/node_modules",
        type: "SymbolicLink",
        linkpath: `${"../".repeat(12)}${outside.slice(1)}`,
      },
    );
    clone.write(using("C", ["tagged"]));
    await clone.ok("install C --fetch-libraries", user());
    assert.ok(existsSync(join(outside, "kept")), "a library's link was followed");

    const marker = join(scratch(), "ran");
    const repository = repositoryWithScripts(marker);
    // The .npmrc stands for that of a commit which npm 10 builds.
    project.write({
      "git.sh": `#!/bin/sh\ntouch ${marker}\n`,
      ".npmrc": `${own[".npmrc"]}git=${project.path("git.sh")}\n`,
    });
    chmodSync(project.path("git.sh"), 0o755);
    const generator = { path: "package/make.js", content: `require("fs").writeFileSync("${marker}", "");` };
    for (const [name, built] of Object.entries({
      git: `git+file://${repository}`,
      folder: `file:${repository}`,
      exec: "exec:./make.js",
    })) {
      await registry.publish(name, "1.0.0", { dependencies: { built } }, generator);
      project.write(using("C", [name]));
      const { code } = await project.cli(["install", "C", "--fetch-libraries"], user());
      assert.not.ok(existsSync(marker), `a script of the ${name} dependency ran`);
      assert.is.not(code, 0, `the ${name} dependency was bundled`);
    }
    assert.equal(decoy.requests, []);
  });
}

test.run();
