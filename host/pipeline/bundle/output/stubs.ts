import type { HostModule } from "../../../pluggables/types.ts";
import { ENTRIES, FAIL, RUNTIME } from "./wrapper.ts";

// The source of the modules that are no file.

const literal = JSON.stringify;

export const PLUGGABLE = "pluggable/";
export const EMPTY_MODULE = "module.exports = {};";

/** Imports each entry, by its index, and hands their namespaces to the wrapper. */
export function entriesModule(entries: string[]): string {
  const imports = entries.map((_, index) => `import * as entry${index} from "${index}";`);
  const fields = entries.map((entry, index) => `[${literal(entry)}]: entry${index}`);
  return `${imports.join("\n")}\n${ENTRIES} = { ${fields.join(", ")} };`;
}

/** Only passes classes on, and so leaves no trace in the code or the map when the host adds an export. */
export function hostModule({ exports }: HostModule): string {
  const lines = Object.entries(exports).map(
    ([name, className]) => `export { default as ${literal(name)} } from ${literal(PLUGGABLE + className)};`,
  );
  return [...lines.sort(), "export {};"].join("\n");
}

/** A module that the runtime supplies, or one class of `offshoot:pluggables`. */
export function runtimeModule(id: string): string {
  if (!id.startsWith(PLUGGABLE)) return `module.exports = ${RUNTIME}.require(${literal(id)});`;
  return `export default ${RUNTIME}.require("offshoot:pluggables")[${literal(id.slice(PLUGGABLE.length))}];`;
}

/** A library that Node loads from its own folder, with the default export that bundling it would give. */
export function nodeLibraryModule(id: string): string {
  return [
    `export * from ${literal(id)};`,
    `const library = ${RUNTIME}.require(${literal(id)});`,
    'export default library?.__esModule && "default" in library ? library.default : library;',
  ].join("\n");
}

/** Throws when it is required, which is what a `try` around the import waits for. */
export function throwingModule(message: string): string {
  return `module.exports = ${FAIL}(${literal(message)});`;
}

/**
 * Can be imported, destructured and extended, and throws when any part of it is called or turned into text.
 * Its prototype answers too, since esbuild's imports copy own keys and reach the rest by inheritance. Of `fs`,
 * `promises` and `constants` work.
 */
export function dormantModule(specifier: string, message: string): string {
  const files = `${RUNTIME}.require("node:fs/promises")`;
  const working = `if (key === "promises") return ${files};\n  if (key === "constants") return ${files}.constants;`;
  return `const fail = () => ${FAIL}(${literal(message)});
const get = (target, key) => {
  if (key === Symbol.toPrimitive) return fail;
  if (key in target) return target[key];
  ${/^(node:)?fs$/.test(specifier) ? working : ""}
  return typeof key === "symbol" || key === "then" || key === "__esModule" ? undefined : dormant;
};
const members = new Proxy({}, { get });
const dormant = new Proxy(function () {}, { get, apply: fail, construct: fail, getPrototypeOf: () => members });
module.exports = dormant;`;
}
