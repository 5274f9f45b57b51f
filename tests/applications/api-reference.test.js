// Holds docs/api.md to the built declarations: the names of exports and members, and which members are optional.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { API, SymbolFlags } from "typescript/sync";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout } from "../support/project.js";

const read = (file) => readFileSync(join(checkout, file), "utf8");
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, capture]) => capture);

const entries = Object.entries(JSON.parse(read("package.json")).exports)
  .filter(([, { types }]) => types)
  .map(([path, { types }]) => ({ entry: `offshoot${path.slice(1)}`, file: join(checkout, types) }));

/** As the page writes it: `name`, `name?` or `[Symbol.dispose]`. */
function memberName({ name, flags }) {
  return name.replace(/^__@(\w+)@\d+$/, "[Symbol.$1]") + (flags & SymbolFlags.Optional ? "?" : "");
}

/** A class's own members, or all of an interface's. Nothing for any other export. */
function declaredMembers(checker, symbol) {
  if (symbol.flags & SymbolFlags.Interface)
    return checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol)).map(memberName);
  if (!(symbol.flags & SymbolFlags.Class)) return undefined;
  const own = (type) =>
    checker
      .getPropertiesOfType(type)
      .filter((member) => member.getParent()?.id === symbol.id && !/^(prototype$|#)/.test(member.name))
      .map(memberName);
  const statics = own(checker.getTypeOfSymbol(symbol)).map((name) => `static ${name}`);
  return [...statics, ...own(checker.getDeclaredTypeOfSymbol(symbol))];
}

/** Entry → export → members. */
function readDeclarations() {
  const api = new API({ cwd: checkout });
  try {
    const files = entries.map(({ file }) => file);
    const program = api.createProgram(files, { strict: true, types: [] });
    const { checker } = program.getProject();
    const describe = (symbol) => [
      symbol.name,
      declaredMembers(checker, symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol),
    ];
    const exportsOf = (file) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    return new Map(entries.map(({ entry, file }) => [entry, new Map(exportsOf(file).map(describe))]));
  } finally {
    api.close();
  }
}

/** A `##` heading names entries. Each item under it is an export, with its members in a sublist or in braces. */
function readPage() {
  const sections = read("docs/api.md").split(/^## /m).slice(1);
  return sections.flatMap((section) =>
    captures(section, /^- (.*(?:\n .*)*)/gm).map((text) => ({
      entries: captures(section.split("\n")[0], /`(.+?)`/g),
      name: /^`(?:class |@)?(\w+)/.exec(text)?.[1],
      text,
    })),
  );
}

const declared = readDeclarations();
const page = readPage();

function listedMembers({ text }) {
  const shape = /^`\w+ \{([^}]*)\}`/.exec(text)?.[1];
  if (shape === undefined) return captures(text, /^ {2}- `((?:static )?(?:\w+|\[[\w.]+\])\??)/gm);
  return (shape.match(/[.\w?]+/g) ?? []).flatMap((member) =>
    member.startsWith("...") ? listedMembers(page.find(({ name }) => name === member.slice(3))) : member,
  );
}

function differences(listed, actual) {
  return [
    ...actual.filter((name) => !listed.includes(name)).map((name) => `${name} is missing from docs/api.md`),
    ...listed.filter((name) => !actual.includes(name)).map((name) => `${name} is not declared`),
    ...listed.filter((name, index) => listed.indexOf(name) < index).map((name) => `${name} is listed twice`),
  ];
}

test("the page has the package's entries, and no others", () => {
  const listed = new Set(page.flatMap((item) => item.entries));
  assert.equal(differences([...listed], [...declared.keys()]), []);
});

for (const [entry, exported] of declared) {
  const items = page.filter((item) => item.entries.includes(entry));

  test(`the page has each export of ${entry}, and no others`, () => {
    const listed = items.map(({ name }) => name);
    assert.equal(differences(listed, [...exported.keys()]), []);
  });

  test(`the page has each member of the classes and interfaces of ${entry}, and no others`, () => {
    const withMembers = items.filter(({ name }) => exported.get(name));
    assert.ok(withMembers.length > 0);
    const faults = withMembers.flatMap((item) =>
      differences(listedMembers(item), exported.get(item.name)).map((fault) => `${item.name}: ${fault}`),
    );
    assert.equal(faults, []);
  });
}

test("each export links to a page that explains it", () => {
  assert.equal(
    page.filter(({ text }) => !/\]\([\w-]+\.md/.test(text)).map(({ name }) => name),
    [],
  );
});

test.run();
