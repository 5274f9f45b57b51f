import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { readSource } from "../../../pipeline/bundle/inputs.ts";
import { findSource, isTypeScript } from "../../../pluggables/find-module.ts";
import { readMembers, readTypeParameters, type TypeParameter, type WrittenMember } from "./members.ts";
import { Cursor, namesIn, tokenise } from "./tokens.ts";

export interface WrittenClass {
  name: string;
  typeParameters: TypeParameter[];
  members: WrittenMember[];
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

const DECLARES = /^(class|interface|type|enum|namespace|function|const|let|var)$/;
const MOST_FILES = 200;

/** The file that holds a module's types: itself, or the declarations beside it. */
export function typesFileOf(file: string): string | undefined {
  const candidate = isTypeScript(file) ? file : file.replace(/\.([cm]?)jsx?$/, ".d.$1ts");
  return isTypeScript(candidate) && existsSync(candidate) ? candidate : undefined;
}

function readClass(cursor: Cursor, name: string, file: Outline): WrittenClass {
  cursor.next();
  const typeParameters = readTypeParameters(cursor);
  cursor.until(({ value }) => value === "{");
  return { name, typeParameters, members: readMembers(cursor.within(cursor.next())), file };
}

export function outline(path: string): Outline {
  const source = readSource(path);
  const cursor = new Cursor(source, tokenise(source));
  const file: Outline = { path, classes: [], bound: new Set(), exportedTypes: [], imports: [] };
  let isImport = false;
  for (let token = cursor.next(); token; token = cursor.next()) {
    const following = cursor.peek();
    if (/^["']/.test(token.value)) {
      const imported = /^.\.\.?\//.test(token.value) && findSource(dirname(path), token.value.slice(1, -1));
      if (imported && /\.[cm]?[jt]sx?$/.test(imported)) file.imports.push(typesFileOf(imported) ?? imported);
      isImport = false;
    } else if (isImport) {
      for (const name of namesIn([token])) file.bound.add(name);
    } else if (token.value === "import") {
      isImport = !/^[.(]$/.test(following?.value ?? "");
    } else if (DECLARES.test(token.value) && following?.isName) {
      file.bound.add(following.value);
      if (/^(interface|type)$/.test(token.value) && cursor.peek(-2)?.value === "export")
        file.exportedTypes.push(following.value);
      if (token.value === "class") file.classes.push(readClass(cursor, following.value, file));
    }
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
