import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout } from "../support/project.js";

const folder = join(checkout, "checks/stacks");
const page = readFileSync(join(checkout, "docs/stacks.md"), "utf8");
const blocks = [...page.matchAll(/\(\.\.\/checks\/stacks\/(\S+)\)\n\n```\w+\n([\s\S]*?)^```$/gm)];

test("each block on the page about stacks is the file that the link above it names", () => {
  assert.is(blocks.length, page.match(/^```\w/gm).length);
  for (const [, path, text] of blocks) assert.fixture(text, readFileSync(join(folder, path), "utf8"), path);
});

test("the page shows every stack's recipe", () => {
  const stacks = readdirSync(folder).filter((name) => !name.includes("."));
  const shown = blocks.map(([, path]) => path).filter((path) => path.endsWith("/recipe.sh"));
  assert.equal(shown.sort(), stacks.map((name) => `${name}/recipe.sh`).sort());
});

test.run();
