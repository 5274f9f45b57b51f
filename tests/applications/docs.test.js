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
  "SECURITY.md",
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

const architecture = read("docs/architecture.md");
const folders = [...architecture.matchAll(/^\| `([\w/]+)\/` \|.*\|(.*)\| ([\d,]+) \|$/gm)].map(
  ([, path, trust, lines]) => ({
    path,
    trust: trust.trim(),
    lines: Number(lines.replace(",", "")),
    files: readdirSync(join(checkout, path), { recursive: true })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => `${path}/${name}`),
  }),
);

test("the architecture's table has each folder of the source, with its size to within a tenth", () => {
  const real = ["host", "sandbox"].flatMap((layer) =>
    namesIn(layer)
      .filter((name) => !name.includes("."))
      .map((name) => `${layer}/${name}`),
  );
  assert.equal(folders.map(({ path }) => path).sort(), [...real, "cli", "sdk"].sort());
  for (const { path, lines, files } of folders) {
    const counted = files.map(read).join("").split("\n").length;
    assert.ok(Math.abs(lines / counted - 1) <= 0.1, `${path} has ${counted} lines`);
  }
});

test("the folders that it says guard the boundary are those that handle a guest's packets and requests", () => {
  const handles = /from "[^"]*\/(decode|packet|operations|connection|reader)\.ts"|from "isolated-vm"/;
  const handlers = folders.filter(({ files }) => files.some((file) => handles.test(read(file))));
  assert.equal(
    handlers.map(({ path }) => path),
    folders
      .filter(({ trust }) => ["guards the boundary", "untrusted"].includes(trust))
      .map(({ path }) => path),
  );
  assert.equal(
    folders.filter(({ trust }) => trust === "untrusted").map(({ path }) => path),
    ["sandbox/guest"],
  );
});

test("every path that the architecture names exists", () => {
  const paths = [...architecture.matchAll(/`((?:host|sandbox|sdk)\/[\w/.-]*)`/g)].map(([, path]) => path);
  assert.ok(paths.length > 50);
  assert.equal(
    paths.filter((path) => !exists(path)),
    [],
  );
});

test.run();
