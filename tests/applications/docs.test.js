import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout } from "../support/project.js";

const read = (file) => readFileSync(join(checkout, file), "utf8");
const exists = (file) => existsSync(join(checkout, file));
const namesIn = (folder) => readdirSync(join(checkout, folder));
const proseOf = (page) => read(page).replace(/^```[\s\S]*?^```$/gm, "");

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  "fixtures/audit/README.md",
  ...namesIn("docs").map((name) => `docs/${name}`),
  ...namesIn("examples").map((name) => `examples/${name}/README.md`),
].filter((page) => page.endsWith(".md") && exists(page));

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return exists(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

test("every relative link leads to a file, and to a heading if it names one", () => {
  const links = pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)].map(([, link]) => [page, link]),
  );
  assert.ok(links.length > pages.length);
  assert.equal(
    links.filter(([page, link]) => !leadsSomewhere(page, link)),
    [],
  );
});

test("each command has a section in the page on the command line", () => {
  const sections = [...proseOf("docs/cli.md").matchAll(/^## (\w+)$/gm)].map(([, name]) => `${name}.ts`);
  assert.equal(sections.sort(), namesIn("cli/commands").sort());
});

test("the architecture's table has each folder of host and sandbox, and none that is missing", () => {
  const listed = [...read("docs/architecture.md").matchAll(/`([\w/-]+)\/`(?=,| \|)/g)].map(
    ([, path]) => path,
  );
  const folders = ["host", "sandbox"].flatMap((layer) =>
    namesIn(layer)
      .filter((name) => !name.includes("."))
      .map((name) => `${layer}/${name}`),
  );
  assert.equal(
    folders.filter((folder) => !listed.includes(folder)),
    [],
  );
  assert.equal(
    listed.filter((folder) => !exists(folder)),
    [],
  );
});

test.run();
