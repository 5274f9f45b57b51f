// Holds docs/api.md to the built declarations: the names of exports and members, which are optional, and their types.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { API, SignatureKind, SymbolFlags, TypeFormatFlags } from "typescript/sync";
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

/** A value's type, and each of its call signatures, as TypeScript prints them. */
function printedTypes(checker, symbol) {
  const type = checker.getTypeOfSymbol(symbol);
  const whole = TypeFormatFlags.NoTruncation;
  return {
    type: checker.typeToString(checker.getBaseConstraintOfType(type) ?? type, undefined, whole),
    overloads: checker
      .getSignaturesOfType(type, SignatureKind.Call)
      .map((signature) => checker.signatureToString(signature, undefined, whole)),
  };
}

/** A class's own members, or all of an interface's, by name. Nothing for any other export. */
function declaredMembers(checker, symbol) {
  const named = (members, prefix = "") =>
    members.map((member) => [prefix + memberName(member), printedTypes(checker, member)]);
  if (symbol.flags & SymbolFlags.Interface)
    return new Map(named(checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))));
  if (!(symbol.flags & SymbolFlags.Class)) return undefined;
  const own = (type) =>
    checker
      .getPropertiesOfType(type)
      .filter((member) => member.getParent()?.id === symbol.id && !/^(prototype$|#)/.test(member.name));
  const statics = named(own(checker.getTypeOfSymbol(symbol)), "static ");
  return new Map([...statics, ...named(own(checker.getDeclaredTypeOfSymbol(symbol)))]);
}

/** Entry → export → its types and members. */
function readDeclarations() {
  const api = new API({ cwd: checkout });
  try {
    const files = entries.map(({ file }) => file);
    const program = api.createProgram(files, { strict: true, types: [] });
    const { checker } = program.getProject();
    const describe = (exported) => {
      const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const types = symbol.flags & SymbolFlags.Value ? printedTypes(checker, symbol) : {};
      return [exported.name, { ...types, members: declaredMembers(checker, symbol) }];
    };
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

/** Splits text at the separators that are outside all brackets. */
function splitOutside(text, separator) {
  const parts = [""];
  let depth = 0;
  for (const token of text.match(/=>|./g) ?? []) {
    if (">)]}".includes(token)) depth--;
    if (depth === 0 && separator.includes(token)) parts.push("");
    else parts[parts.length - 1] += token;
    if ("<([{".includes(token)) depth++;
  }
  return parts.map((part) => part.trim());
}

/** Reads `<T>(a: A, b?: B): Result`, in which any of the types may be left out. */
function parseSignature(text) {
  const [, list] = splitOutside(text, "()");
  const parameters = splitOutside(list, ",")
    .map((parameter) => splitOutside(parameter, ":"))
    .filter(([name]) => name !== "" && name !== "this")
    .map(([name, type]) => ({ type, isOptional: /^\.\.\.|\?$/.test(name), isRest: name.startsWith("...") }));
  return {
    parameters,
    result: text.slice(text.indexOf(`(${list})`) + list.length + 2).match(/^: (.*)/)?.[1],
  };
}

/** The page may leave parts of a type out, and use a word such as `class` for a part. What it does name must be there. */
function typeFault(listed, declaredTypes) {
  if (listed === undefined) return [];
  const parts = (type) => type.match(/\b(?:[A-Z]\w*|string|number|boolean|void)\b|\[\]|"\w+"/g) ?? [];
  const isPromise = (type) => type.startsWith("Promise<");
  const fits = (type) =>
    isPromise(type) === isPromise(listed) && parts(listed).every((part) => parts(type).includes(part));
  return declaredTypes.some(fits) ? [] : `${listed} is declared as ${declaredTypes.join(" or ")}`;
}

/** `listed` is what follows a name on the page. One signature there stands for all the overloads. */
function signatureFaults(listed, { type, overloads }) {
  if (listed.startsWith(": ")) return [typeFault(listed.slice(2), [type])].flat();
  if (!listed.startsWith("(")) return [];
  const { parameters, result } = parseSignature(listed);
  const actual = overloads.map(parseSignature);
  const arity = (lists) => {
    const least = Math.min(...lists.map((list) => list.filter(({ isOptional }) => !isOptional).length));
    return `${least} to ${Math.max(...lists.map((list) => (list.at(-1)?.isRest ? Infinity : list.length)))}`;
  };
  const [listedArity, actualArity] = [arity([parameters]), arity(actual.map((each) => each.parameters))];
  if (listedArity !== actualArity) return [`it takes ${actualArity} arguments, not ${listedArity}`];
  return [
    ...parameters.map(({ type }, at) =>
      typeFault(
        type,
        actual.flatMap((each) => each.parameters[at]?.type ?? []),
      ),
    ),
    typeFault(
      result,
      actual.map((each) => each.result),
    ),
  ].flat();
}

test("a wrong signature is noticed", () => {
  const install = declared.get("offshoot").get("Host").members.get("install");
  assert.equal(signatureFaults("(name, options?: InstallOptions): Promise<InstallResult>", install), []);
  for (const wrong of [
    "(name)",
    "(name, options)",
    "(name, options?: HostOptions)",
    "(name, options?): InstallResult",
  ])
    assert.is(signatureFaults(wrong, install).length, 1, wrong);
});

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
    const withMembers = items.filter(({ name }) => exported.get(name)?.members);
    assert.ok(withMembers.length > 0);
    const faults = withMembers.flatMap((item) =>
      differences(listedMembers(item), [...exported.get(item.name).members.keys()]).map(
        (fault) => `${item.name}: ${fault}`,
      ),
    );
    assert.equal(faults, []);
  });

  test(`the page's signatures and types for ${entry} fit the declarations`, () => {
    const faults = items.flatMap(({ name, text }) => {
      const lines = text.matchAll(/^( {2}- )?`@?((?:static )?(?:\w+|\[[\w.]+\])\??)([^`]*)`/gm);
      return [...lines].flatMap(([, isMember, key, listed]) => {
        const types = isMember ? exported.get(name)?.members?.get(key) : exported.get(key);
        return types ? signatureFaults(listed, types).map((fault) => `${name}, ${key}: ${fault}`) : [];
      });
    });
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
