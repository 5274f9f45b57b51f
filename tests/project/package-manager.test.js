import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { packageManagerOf } from "../../host/project/package-manager.ts";
import { scratch, writeFiles } from "../support/project.js";

const declared = (packageManager) => JSON.stringify({ packageManager });

for (const [name, files] of [
  ["npm", { "package-lock.json": "" }],
  ["pnpm", { "pnpm-lock.yaml": "", "package-lock.json": "" }],
  ["pnpm", { "pnpm-workspace.yaml": "" }],
  ["pnpm", { "package.json": declared("pnpm@10.1.0+sha512.00"), "yarn.lock": "" }],
  ["yarn", { "package.json": declared("yarn@4.9.0") }],
  ["yarn", { "yarn.lock": "# Generated\n\n__metadata:\n  version: 8\n" }],
  ["yarn-classic", { "yarn.lock": "# yarn lockfile v1\n" }],
  ["yarn-classic", { "package.json": declared("yarn@1.22.22"), ".yarnrc.yml": "" }],
  ["bun", { "bun.lock": "" }],
]) {
  test(`${JSON.stringify(files)} at a workspace's root means ${name}`, () => {
    const root = scratch();
    writeFiles(root, { ...files, "apps/web/package.json": "{" });
    assert.equal(packageManagerOf(join(root, "apps/web/absent")), { name, folder: root });
  });
}

test("the nearest sign wins", () => {
  const root = scratch();
  writeFiles(root, { "pnpm-lock.yaml": "", "tool/package-lock.json": "" });
  assert.equal(packageManagerOf(join(root, "tool")), { name: "npm", folder: join(root, "tool") });
});

test.run();
