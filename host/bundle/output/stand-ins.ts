import type { HostModule } from "../../pluggables/types.ts";
import { ENTRIES, FAIL, RUNTIME } from "./wrapper.ts";

// The source of the modules that are no file.

const literal = JSON.stringify;

export const EMPTY_MODULE = "module.exports = {};";

/** Imports each entry, by its index, and hands their namespaces to the wrapper. */
export function entriesModule(entries: string[]): string {
  const imports = entries.map((_, index) => `import * as entry${index} from "${index}";`);
  const fields = entries.map((entry, index) => `[${literal(entry)}]: entry${index}`);
  return `${imports.join("\n")}\n${ENTRIES} = { ${fields.join(", ")} };`;
}

export function runtimeModule(id: string): string {
  return `module.exports = ${RUNTIME}.require(${literal(id)});`;
}

/** Exports that nothing imports are dropped, so the code does not change when the host adds one. */
export function hostModule({ exports }: HostModule): string {
  const lines = Object.keys(exports)
    .sort()
    .map((name) => {
      const local = `host_${name.replace(/\W/g, (character) => `$${character.charCodeAt(0)}$`)}`;
      return `const ${local} = /* @__PURE__ */ pluggable(${literal(exports[name])}); export { ${local} as ${literal(name)} };`;
    });
  return [
    `const pluggable = (name) => ${RUNTIME}.require("offshoot:pluggables")[name];`,
    ...lines,
    "export {};",
  ].join("\n");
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
 * Its prototype answers too, since esbuild's imports copy own keys and reach the rest by inheritance.
 */
export function dormantModule(message: string): string {
  return `const fail = () => ${FAIL}(${literal(message)});
const get = (target, key) => {
  if (key === Symbol.toPrimitive) return fail;
  if (typeof key === "symbol" || key === "then" || key === "__esModule") return undefined;
  return key === "prototype" ? target.prototype : dormant;
};
const members = new Proxy({}, { get });
const dormant = new Proxy(function () {}, { get, apply: fail, construct: fail, getPrototypeOf: () => members });
module.exports = dormant;`;
}
