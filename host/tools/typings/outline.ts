import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { tsPlugin } from "@sveltejs/acorn-typescript";
import { Parser } from "acorn";
import { readSource } from "../../pipeline/bundle/inputs.ts";
import { findSource, isTypeScript } from "../../pluggables/find-module.ts";

/** A type's text, and the identifiers in it, with `typeof` and `import`. */
export interface Snippet {
  text: string;
  names: string[];
}

export interface Parameter {
  /** None when it is destructured. */
  name: string | undefined;
  type: Snippet | undefined;
  optional: boolean;
  rest: boolean;
}

/** `whole` is all of it, as in `T extends object = Row`. */
type TypeParameter = { name: string; whole: Snippet };

/** A class member as it is written. Each overload is one, and a computed name is `[`. */
export interface WrittenMember {
  name: string;
  /** Such as `static`, `protected`, `async` and `get`. */
  modifiers: Set<string>;
  optional: boolean;
  typeParameters: TypeParameter[];
  /** None for a field. */
  parameters: Parameter[] | undefined;
  /** A field's type, or a method's return type. */
  type: Snippet | undefined;
  /** A field's initial value, or a method's body. */
  code: string | undefined;
}

export interface WrittenClass {
  name: string;
  typeParameters: TypeParameter[];
  members: WrittenMember[];
  /** The text of each member that did not parse. */
  unread: string[];
  file: Outline;
}

/** The declarations in one of the application's files. Types are gone once it runs, so they are read from its text. */
export interface Outline {
  path: string;
  classes: WrittenClass[];
  /** The names that it declares or imports, and that mean nothing in another file. */
  bound: Set<string>;
  exportedTypes: string[];
  /** The files that it imports, or exports from, by a relative path. */
  imports: string[];
}

// biome-ignore lint/suspicious/noExplicitAny: the plugin has no types for its nodes or its parser's methods.
type Untyped = any;

const MOST_FILES = 200;
const FLAGS = ["static", "readonly", "abstract", "override", "declare", "accessor"];
const KEYWORDS: Record<string, string> = { TSTypeQuery: "typeof", TSImportType: "import" };
const DECLARATION =
  /^((?:export\s+|declare\s+|abstract\s+)*(?:class|interface|type|enum|const))\s+([\p{IDC}$]+)/u;

/** The plugin refuses some valid TypeScript, so a statement or member that does not parse becomes an `Unread` node. */
function tolerant(Base: Untyped): Untyped {
  return class extends Base {
    parseStatement = (...args: unknown[]): Untyped => this.orSkip(() => super.parseStatement(...args));
    parseClassElement = (...args: unknown[]): Untyped => this.orSkip(() => super.parseClassElement(...args));
    // The plugin lacks `const` type parameters in interfaces and function types, and `default @d abstract class`.
    tsParseTypeParameter(modifiers: unknown): Untyped {
      const { start } = this;
      if (this.type.keyword === "const") this.next();
      return Object.assign(super.tsParseTypeParameter(modifiers), { start });
    }
    parseExportDefaultDeclaration(): Untyped {
      if (this.type.label === "@") this.parseDecorators();
      return super.parseExportDefaultDeclaration();
    }
    orSkip(parse: () => Untyped): Untyped {
      const unread = this.startNode();
      let error: Untyped;
      try {
        const result = this.tryParse(parse);
        if (!result.error) return result.node;
        error = result.error;
      } catch {
        // The plugin throws a TypeError when it exports an `Unread` node. `tryParse` rewinds all the same.
        error = { pos: unread.start };
      }
      for (let depth = 0; this.type.label !== "eof"; ) {
        const { label } = this.type;
        depth += Number(/^(\$?\{|[([])$/.test(label)) - Number(/^[)\]}]$/.test(label));
        this.next(true);
        const ends = this.canInsertSemicolon() && this.start > error.pos;
        if (depth <= 0 && (ends || label === ";" || this.type.label === "}")) break;
      }
      if (this.start === unread.start) throw error;
      return this.finishNode(unread, "Unread");
    }
  };
}

function statementsOf(path: string, source: string): Untyped[] {
  const plugin = tsPlugin({ dts: /\.d\.[cm]?ts$/.test(path), jsx: !/\.[cm]?ts$/.test(path) });
  const program = { body: [], loc: {} };
  try {
    // A script that may import and export covers both CommonJS and ES modules.
    tolerant(Parser.extend(plugin)).parse(source, {
      ecmaVersion: "latest",
      allowImportExportEverywhere: true,
      allowAwaitOutsideFunction: true,
      allowReturnOutsideFunction: true,
      checkPrivateFields: false,
      preserveParens: true,
      program,
    });
  } catch {
    // Text that has no tokens, such as an unclosed string, leaves the statements before it in `program`.
  }
  return program.body;
}

function namesIn(node: Untyped): string[] {
  if (typeof node !== "object" || node === null) return [];
  const own = typeof node.name === "string" ? node.name : KEYWORDS[node.type];
  return [...(own ? [own] : []), ...Object.values(node).flatMap(namesIn)];
}

function snippet(node: Untyped, source: string): Snippet | undefined {
  return node ? { text: source.slice(node.start, node.end), names: namesIn(node) } : undefined;
}

function typeParametersOf({ typeParameters }: Untyped, source: string): TypeParameter[] {
  return (typeParameters?.params ?? []).map((one: Untyped) => ({
    name: one.name,
    whole: snippet(one, source),
  }));
}

function readParameter(node: Untyped, source: string): Parameter {
  const whole = node.parameter ?? node;
  const binding = whole.left ?? whole;
  return {
    name: (binding.argument ?? binding).name,
    type: snippet(binding.typeAnnotation?.typeAnnotation, source),
    optional: binding.optional === true || binding !== whole,
    rest: binding.type === "RestElement",
  };
}

function readMember(node: Untyped, source: string): WrittenMember {
  const method = node.type === "MethodDefinition" ? node.value : undefined;
  const code = method ? method.body : node.value;
  const words = [node.accessibility, method?.async && "async", /^[gs]et$/.test(node.kind) && node.kind];
  const parameters = method?.params.filter(({ name }: Untyped) => name !== "this");
  return {
    name: node.computed ? "[" : source.slice(node.key.start, node.key.end).replace(/^["']|["']$/g, ""),
    modifiers: new Set([...FLAGS.filter((flag) => node[flag]), ...words.filter(Boolean)]),
    optional: node.optional === true,
    typeParameters: typeParametersOf(node, source),
    parameters: parameters?.map((parameter: Untyped) => readParameter(parameter, source)),
    type: snippet((method?.returnType ?? node.typeAnnotation)?.typeAnnotation, source),
    code: code ? source.slice(code.start, code.end) : undefined,
  };
}

/** Adds what a statement declares. It follows assignments, where CommonJS and compiled code keep their classes. */
function addDeclared(file: Outline, node: Untyped, source: string, variable?: string): void {
  if (!node || node.global) return;
  const isClass = /^Class(Declaration|Expression)$/.test(node.type);
  const name = (node.id ?? node.local)?.name ?? (isClass ? variable : undefined);
  if (name) file.bound.add(name);
  if (name && isClass) {
    const all: Untyped[] = node.body.body;
    const members = all.filter(({ key }) => key).map((member) => readMember(member, source));
    const unread = all
      .filter(({ type }) => type === "Unread")
      .map(({ start, end }) => source.slice(start, end));
    file.classes.push({ name, typeParameters: typeParametersOf(node, source), members, unread, file });
  }
  const bindings =
    node.type === "ImportDeclaration" ? node.specifiers : (node.declarations ?? node.expressions);
  for (const inner of bindings ?? [node.declaration ?? node.expression ?? node.init ?? node.right])
    addDeclared(file, inner, source, node.id?.name ?? node.left?.name);
}

/** A statement that did not parse still shows its names in its first words. */
function addUnread(file: Outline, text: string): void {
  const [, keywords, name] = DECLARATION.exec(text) ?? [];
  const imported = /^import\b([^"'(]*)/.exec(text)?.[1]?.match(/[\p{IDC}$]+/gu);
  for (const bound of name ? [name] : (imported ?? [])) file.bound.add(bound);
  if (name && /^export\s+(interface|type)$/.test(keywords ?? "")) file.exportedTypes.push(name);
}

/** The file that holds a module's types: itself, or the declarations beside it. */
export function typesFileOf(file: string): string | undefined {
  const candidate = isTypeScript(file) ? file : file.replace(/\.([cm]?)jsx?$/, ".d.$1ts");
  return isTypeScript(candidate) && existsSync(candidate) ? candidate : undefined;
}

export function outline(path: string): Outline {
  const source = readSource(path);
  const file: Outline = { path, classes: [], bound: new Set(), exportedTypes: [], imports: [] };
  for (const node of statementsOf(path, source)) {
    addDeclared(file, node, source);
    const { type, id, declare } = node.declaration ?? node;
    if (type === "Unread") addUnread(file, source.slice(node.start, node.end));
    if (node.type === "ExportNamedDeclaration" && !declare && /^TS(Interface|TypeAlias)/.test(type))
      file.exportedTypes.push(id.name);
    const imported = /^\.\.?\//.test(node.source?.value) && findSource(dirname(path), node.source.value);
    if (imported && /\.[cm]?[jt]sx?$/.test(imported)) file.imports.push(typesFileOf(imported) ?? imported);
  }
  return file;
}

/** Finds classes by name in a file and the files that it imports, nearest first. */
export function findClasses(start: string, names: readonly string[]): (WrittenClass | undefined)[] {
  const found = new Map<string, WrittenClass>();
  const paths = new Set([start]);
  for (const path of paths) {
    const { classes, imports } = outline(path);
    for (const cls of classes) if (!found.has(cls.name)) found.set(cls.name, cls);
    if (names.every((name) => found.has(name))) break;
    if (paths.size < MOST_FILES) for (const imported of imports) paths.add(imported);
  }
  return names.map((name) => found.get(name));
}
