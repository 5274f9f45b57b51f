import { createRequire } from "node:module";
import { relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { importLater } from "../../sandbox/client/shortage.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { describePluggable, isPluggable } from "../../sdk/protocol.ts";
import { entryScript, findBuilt, findSource, isTypeScript, modulePath } from "./find-module.ts";
import type { HostModule, HostModules } from "./types.ts";

interface Listed {
  /** What a plugin's import of it resolves to. */
  file: string;
  /** What to import, unless it has to be compiled first. */
  importable: string | undefined;
  namespace?: object;
}

const NEEDS_COMPILING = /^ERR_(UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|UNSUPPORTED_|INVALID_TYPESCRIPT)/;
const CYCLE_TIMEOUT_MS = 30_000;

function broken(message: string, cause?: unknown): OffshootError {
  return new OffshootError("ERR_OFFSHOOT_PROJECT", message, cause === undefined ? {} : { cause });
}

function runsTypeScript(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  return isTypeScript(entryScript() ?? "") || /\b(tsx|ts-node|swc-node|jiti)\b/.test(flags);
}

/** Resolves to nothing if the module waits, through its imports, for the very `Host.open` that imports it. */
async function importUnlessCyclic(file: string): Promise<object | undefined> {
  const required = createRequire(file).cache[file];
  if (required?.loaded) return required.exports;
  let giveUp = (): void => {};
  const stuck = new Promise<undefined>((resolve) => {
    giveUp = () => resolve(undefined);
  });
  const timer = setTimeout(giveUp, CYCLE_TIMEOUT_MS).unref();
  process.once("beforeExit", giveUp);
  try {
    return await Promise.race([import(pathToFileURL(file).href), stuck]);
  } finally {
    clearTimeout(timer);
    process.off("beforeExit", giveUp);
  }
}

function exportsOf(namespace: object): [string, unknown][] {
  const { default: main } = namespace as { default?: unknown };
  if (typeof namespace === "function") return [["default", namespace]];
  // Node shows only some of a CommonJS module's exports by name.
  const commonJs = typeof main === "object" && main !== null ? Object.entries(main) : [];
  return [...commonJs, ...Object.entries(namespace)];
}

function collect(into: HostModules, file: string, namespace: object): void {
  const module: HostModule = { file, exports: {} };
  for (const [name, value] of exportsOf(namespace)) {
    if (isPluggable(value)) addPluggable(into, value);
    else if (typeof value === "function" && value.prototype instanceof Error)
      into.errors.set(value.name, value as never);
    else continue;
    module.exports[name] = value.name;
  }
  into.modules.push(module);
}

function addPluggable(into: HostModules, cls: PluggableClass): void {
  const other = into.pluggables.get(cls.name);
  if (other && JSON.stringify(describePluggable(other)) !== JSON.stringify(describePluggable(cls))) {
    throw broken(
      `Two pluggables under \`modules\` are named ${cls.name}. Rename one: plugins know them by name.`,
    );
  }
  // Reading the markers now brings a mistake in them to light before any plugin is blamed.
  describePluggable(cls);
  if (!other) into.pluggables.set(cls.name, cls);
}

/**
 * Loads the files under `modules`. An application gets the very classes that it imports, wherever they can be
 * found. A tool gets them from the source, since a build may be out of date.
 */
export async function loadHostModules(
  { root, settings }: { root: string; settings: { modules: readonly string[] } },
  use: "tool" | "application",
): Promise<HostModules> {
  const loaded: HostModules = { modules: [], pluggables: new Map(), errors: new Map() };
  const failed = (file: string, cause: unknown): OffshootError =>
    broken(
      `${relative(root, file)}, listed under \`modules\`, failed to load: ${(cause as Error)?.message ?? cause}`,
      cause,
    );
  const skip = (name: string, problem: string): void => {
    loaded.skipped ??= broken(`${name}, listed under \`modules\` in offshoot.yml, ${problem}`);
    if (use === "tool") throw loaded.skipped;
  };

  const listed: Listed[] = [];
  for (const name of settings.modules.map((item) => modulePath(root, item))) {
    const source = findSource(root, name);
    const built = use === "application" || !source ? findBuilt(root, name, source) : undefined;
    const direct = source && (!isTypeScript(source) || (use === "application" && runsTypeScript()));
    const module: Listed = {
      file: source ?? resolve(root, name),
      importable: built ?? (direct ? source : undefined),
    };
    const ownFile = "Move the pluggable to a file of its own, or pass it to Host.open({ pluggables }).";
    if (!source && !built) skip(name, "does not exist. Give its path from the project's folder.");
    else if (module.importable && module.importable === entryScript())
      skip(name, `is the running script. ${ownFile}`);
    else if (!module.importable) listed.push(module);
    else {
      try {
        const namespace = await importUnlessCyclic(module.importable);
        if (namespace) listed.push({ ...module, namespace });
        else skip(name, `imports the file that is waiting for Host.open. ${ownFile}`);
      } catch (error) {
        const compilable = error instanceof SyntaxError || NEEDS_COMPILING.test(String(Object(error).code));
        if (!compilable || !source) throw error === loaded.skipped ? error : failed(module.importable, error);
        listed.push(module);
      }
    }
  }

  const uncompiled = listed.filter((module) => !module.namespace);
  if (uncompiled.length > 0) {
    const files = uncompiled.map((module) => module.file);
    const namespaces = await (await importLater(() => import("./compile.ts")))
      .importCompiled(root, files)
      .catch((error: unknown) => {
        throw files.length === 1
          ? failed(files[0] as string, error)
          : broken(`A file under \`modules\` failed to load: ${(error as Error)?.message}`, error);
      });
    for (const [index, module] of uncompiled.entries()) module.namespace = namespaces[index] as object;
  }
  for (const { file, namespace } of listed) collect(loaded, file, namespace as object);
  return loaded;
}
