import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { lineageOf, type PluggableMember } from "../../../sdk/protocol.ts";
import type { HostModules } from "../../pluggables/types.ts";
import { outline, typesFileOf } from "./outline.ts";

/** A name that `offshoot:pluggables` exports. */
export interface Offered {
  name: string;
  kind: "pluggable" | "error" | "type";
  /** The module that it comes from, and its name there. */
  file: string;
  export: string;
  /** The package that the module is, if it is listed as one. */
  package: string | undefined;
  /** The file that holds the module's types. Plain JavaScript has none. */
  typesFile: string | undefined;
}

export function isIdentifier(name: string): boolean {
  return /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name);
}

/** A member's name as a class body spells it. */
export function propertyName(name: string): string {
  return isIdentifier(name) ? name : JSON.stringify(name);
}

/** The modules' classes, and the interfaces and type aliases that they export, by name. */
export function offeredNames({ modules, pluggables }: HostModules): Map<string, Offered> {
  const classes: Offered[] = [];
  const types: Offered[] = [];
  for (const { file, exports, package: specifier } of modules) {
    const typesFile = typesFileOf(file);
    const from = { file, typesFile, package: specifier };
    for (const [exported, name] of Object.entries(exports))
      classes.push({ ...from, name, kind: pluggables.has(name) ? "pluggable" : "error", export: exported });
    for (const name of typesFile ? outline(typesFile).exportedTypes : [])
      types.push({ ...from, name, kind: "type", export: name });
  }
  const offered = new Map<string, Offered>();
  for (const item of [...classes, ...types]) {
    const isUsable = isIdentifier(item.name) && item.name !== "default";
    if (isUsable && !offered.has(item.name)) offered.set(item.name, item);
  }
  return offered;
}

/** `static protocol` can name a member that the class does not declare. It is a method unless it is used as a value. */
export function kindOf(cls: PluggableClass, member: PluggableMember): PluggableMember["kind"] {
  if (member.kind !== "field" || (member.static && member.name in cls)) return member.kind;
  if (!isIdentifier(member.name)) return "method";
  const source = lineageOf(cls)
    .map((link) => Function.prototype.toString.call(link))
    .join("\n");
  const name = member.name.replaceAll("$", "\\$");
  const isCalled = new RegExp(`\\.${name}\\s*(\\?\\.)?\\(`).test(source);
  const isValue = new RegExp(
    `(\\bthis|\\.constructor)\\.${name}(?![\\w$])|[\\n;{}]\\s*${name}\\s*[=;\\n}]`,
  ).test(source);
  return isValue && !isCalled ? "field" : "method";
}
