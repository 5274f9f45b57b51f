import { dirname } from "node:path";
import { MODULAR, type PluggableClass } from "../../../sdk/pluggable.ts";
import { describePluggable, isBuiltInName, type PluggableMember } from "../../../sdk/protocol.ts";
import type { HostModules } from "../../pluggables/types.ts";
import type { Manifest } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import { isIdentifier, kindOf, type Offered, propertyName } from "./offered.ts";

export const HEADER = "// Written by `offshoot types`. Commit it, and do not edit it.";

// An ambient module cannot import by a relative path, so the classes reach it through a global namespace.
const NAMESPACE = "OffshootPluggables";

const SHARED_NAMESPACE = "OffshootShared";
const EXPORT_ALL =
  "// @ts-ignore: only this form passes on all of a namespace, and among ES modules it works too.";

/** A file under `shared_modules`. Plain JavaScript has no types. */
export interface Shared {
  name: string;
  file: string;
  hasTypes: boolean;
}

export interface Declared {
  shared: Shared[];
  offered: Offered[];
  hostModules: HostModules;
  manifest: Manifest;
  /** The two files, each of which refers to the other, so that a tsconfig needs to include only one. */
  applicationFile: string;
  pluginsFile: string;
}

/** A string literal that leads from one file to another. */
function pathLiteral(from: string, to: string): string {
  return JSON.stringify(projectPath(dirname(from), to).replace(/^(?!\.\.\/)/, "./"));
}

export function referenceLine(from: string, to: string): string {
  return `/// <reference path=${pathLiteral(from, to)} />`;
}

function block(head: string, lines: string[]): string[] {
  return lines.length === 0 ? [`${head} {}`] : [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}

function file(sections: string[][]): string {
  const filled = sections.filter((lines) => lines.length > 0);
  return `${filled.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

const modulePath = (from: string, file: string): string =>
  pathLiteral(from, file.replace(/\.([cm]?)[jt]sx?$/, ".$1js"));
const aliasOf = (index: number): string => `offshootShared${index}`;

function importLine(from: string, { name, file, export: exported, package: specifier }: Offered): string {
  const binding = exported === name ? name : `${propertyName(exported)} as ${name}`;
  const target = specifier ? JSON.stringify(specifier) : modulePath(from, file);
  return `import { ${binding} } from ${target};`;
}

function untypedMember(cls: PluggableClass, member: PluggableMember): string[] {
  const head = `${member.static ? "static " : ""}${propertyName(member.name)}`;
  const kind = kindOf(cls, member);
  if (kind === "method") return [`${head}(...args: any[]): ${member.async ? "Promise<any>" : "any"};`];
  return [`${kind === "accessor" ? head.replace(/^(static )?/, "$1accessor ") : head}: any;`];
}

/** A JavaScript class's members are known, and their types are not. */
function untypedClass({ name }: Offered, { pluggables }: HostModules): string[] {
  const cls = pluggables.get(name);
  if (!cls) return block(`declare class ${name} extends Error`, ["constructor(...args: any[]);"]);
  const members = describePluggable(cls).members.filter(
    (member) => member.marker !== "unmarked" || !isBuiltInName(member.name, member.static),
  );
  return block(`declare class ${name} extends Offshoot.${MODULAR in cls ? "Modular" : "Pluggable"}`, [
    "constructor(...args: any[]);",
    ...members.flatMap((member) => untypedMember(cls, member)),
    "[member: string]: any;",
  ]);
}

/** The class names are the only text of a plugin's in the declarations, and only plain identifiers get in. */
function installedClasses(pluggable: string, { manifest, hostModules }: Declared): string[] {
  const extendsIt = (name: string | null): boolean => {
    const base = name === null ? undefined : hostModules.pluggables.get(name);
    return base !== undefined && (name === pluggable || describePluggable(base).parents.includes(pluggable));
  };
  const names = [...manifest.plugins.values()]
    .flatMap(({ classes }) => classes)
    .filter((shape) => extendsIt(shape.pluggable) && isIdentifier(shape.name))
    .map(({ name }) => `  | "${name}"`);
  return names.length === 0 ? [] : `${pluggable}:\n${[...new Set(names)].sort().join("\n")};`.split("\n");
}

/** Types `discover` by name, and gathers what `offshoot:pluggables` exports. */
export function applicationDeclarations(declared: Declared): string {
  const { offered, hostModules, applicationFile, pluginsFile } = declared;
  const untyped = offered.filter(({ typesFile }) => !typesFile);
  const pluggables = offered.filter(({ kind }) => kind === "pluggable").map(({ name }) => name);
  const exports = offered.map(({ name }) => `export { ${name} };`);
  const shared = [...declared.shared.entries()].filter(([, { hasTypes }]) => hasTypes);
  const sharedExports = shared.map(([index]) => `export { ${aliasOf(index)} };`);
  return file([
    [HEADER, referenceLine(applicationFile, pluginsFile)],
    [
      untyped.length > 0 ? 'import * as Offshoot from "offshoot";' : 'import "offshoot";',
      'import "offshoot/sdk";',
      ...offered.filter(({ typesFile }) => typesFile).map((item) => importLine(applicationFile, item)),
      ...shared.map(
        ([index, { file }]) => `import * as ${aliasOf(index)} from ${modulePath(applicationFile, file)};`,
      ),
    ],
    ...untyped.map((item) => untypedClass(item, hostModules)),
    block('declare module "offshoot"', [
      ...block(
        "interface Pluggables",
        pluggables.map((name) => `${name}: typeof ${NAMESPACE}.${name};`),
      ),
      ...block(
        "interface InstalledClasses",
        pluggables.flatMap((name) => installedClasses(name, declared)),
      ),
    ]),
    block("declare global", [
      ...block(`namespace ${NAMESPACE}`, exports),
      ...(shared.length > 0 ? block(`namespace ${SHARED_NAMESPACE}`, sharedExports) : []),
    ]),
  ]);
}

export function pluginDeclarations({ offered, shared, applicationFile, pluginsFile }: Declared): string {
  return file([
    offered.length + shared.length > 0 ? [HEADER, referenceLine(pluginsFile, applicationFile)] : [HEADER],
    block(
      'declare module "offshoot:pluggables"',
      offered.map(({ name }) => `export import ${name} = ${NAMESPACE}.${name};`),
    ),
    ...shared.map(({ name, hasTypes }, index) => {
      const head = `declare module ${JSON.stringify(name)}`;
      return hasTypes
        ? block(head, [EXPORT_ALL, `export = ${SHARED_NAMESPACE}.${aliasOf(index)};`])
        : [`${head};`];
    }),
  ]);
}
