import { LIBRARY_FILES } from "../../../../sandbox/wire/polyfills.ts";
import type { HostModule } from "../../../pluggables/types.ts";
import type { Module } from "../modules.ts";
import { ENTRIES, FAIL, RUNTIME } from "./wrapper.ts";

// The source of the modules that are no file.

const literal = JSON.stringify;

export const PLUGGABLE = "pluggable/";
/** What a module imports to have its library's files put where it will look for them. */
export const FILES_SPECIFIER = "offshoot:files";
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

/** Each file is decoded when it is first read. */
export function filesModule(files: Module[], wholeFolders: string[]): string {
  const pairs = files.map(({ source, key }) => `[${literal(source.id)}, () => require(${literal(key)})]`);
  const add = `${RUNTIME}.require("node:fs")[Symbol.for(${literal(LIBRARY_FILES)})]`;
  return `${add}([${pairs.join(",\n")}], ${literal(wholeFolders)});`;
}

/** What a dormant module does have. `fs` is dormant only under the rules of an earlier revision. */
const WORKING = new Map([
  [
    "fs",
    `((promises) => ({ promises, constants: promises.constants }))(${RUNTIME}.require("node:fs/promises"))`,
  ],
  [
    "worker_threads",
    "{ isMainThread: true, threadId: 0, parentPort: null, workerData: null, markAsUncloneable() {}, MessageChannel, MessagePort }",
  ],
  ["cluster", "{ isMaster: true, isPrimary: true, isWorker: false, worker: undefined }"],
]);

/** Throws when it is required, which is what a `try` around the import waits for. */
export function throwingModule(message: string): string {
  return `module.exports = ${FAIL}(${literal(message)});`;
}

/**
 * Can be imported, destructured and extended, and throws when any part of it is called or turned into text.
 * Its prototype answers too, since esbuild's imports copy own keys and reach the rest by inheritance.
 */
export function dormantModule(specifier: string, message: string): string {
  const working = WORKING.get(specifier.replace(/^node:/, "")) ?? "{}";
  return `const fail = () => ${FAIL}(${literal(message)});
let working;
const get = (target, key) => {
  if (key === Symbol.toPrimitive) return fail;
  if (key in target) return target[key];
  working ??= ${working};
  if (key in working) return working[key];
  return typeof key === "symbol" || key === "then" || key === "__esModule" ? undefined : dormant;
};
const members = new Proxy({}, { get });
const dormant = new Proxy(function () {}, { get, apply: fail, construct: fail, getPrototypeOf: () => members });
module.exports = dormant;`;
}
