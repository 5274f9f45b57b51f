import { relative, resolve } from "node:path";
import { importLater } from "../../sandbox/client/shortage.ts";
import { isInTestRealm } from "../../sandbox/wire/time.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { describePluggable, isPluggable } from "../../sdk/protocol.ts";
import type { Settings } from "../project/settings/types.ts";
import { warn } from "../project/warnings.ts";
import { entryScript, findBuilt, findSource, isTypeScript, modulePath } from "./find-module.ts";
import { isShort, rename, sourceClasses } from "./identity.ts";
import { importUnlessCyclic } from "./import-file.ts";
import type { HostModule, HostModules } from "./types.ts";

type Use = "tool" | "application";

interface Listed extends Omit<HostModule, "exports"> {
  source: string | undefined;
  /** What to import, unless it has to be compiled first. */
  importable: string | undefined;
  namespace?: object;
  /** Importing it gave a SyntaxError. */
  isUnparsed?: boolean;
}

const NEEDS_COMPILING = /^ERR_(UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|UNSUPPORTED_|INVALID_TYPESCRIPT)/;
const MISSING_ADVICE: Record<Use, string> = {
  tool: "Give its path from the project's folder, or the name of an installed package.",
  application:
    "Give its path from the project's folder. If the application is bundled, pass its classes to Host.open({ pluggables }).",
};

function broken(message: string, cause?: unknown): OffshootError {
  return new OffshootError("ERR_OFFSHOOT_PROJECT", message, cause === undefined ? {} : { cause });
}

function runsTypeScript(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  return isTypeScript(entryScript() ?? "") || /\b(tsx|ts-node|swc-node|jiti)\b/.test(flags);
}

function exportsOf(namespace: object): [string, unknown][] {
  const { default: main } = namespace as { default?: unknown };
  if (typeof namespace === "function") return [["default", namespace]];
  // Node shows only some of a CommonJS module's exports by name.
  const commonJs = typeof main === "object" && main !== null ? Object.entries(main) : [];
  return [...commonJs, ...Object.entries(namespace)];
}

function isErrorClass(value: unknown): value is new () => Error {
  return typeof value === "function" && value.prototype instanceof Error;
}

function collect(into: HostModules, { file, package: specifier, namespace }: Listed): void {
  const module: HostModule = { file, exports: {}, ...(specifier && { package: specifier }) };
  for (const [name, value] of exportsOf(namespace as object)) {
    if (isPluggable(value)) addPluggable(into, value);
    else if (isErrorClass(value)) into.errors.set(value.name, value);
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
  sourceClasses.set(cls.name, cls);
}

/** Where an item of `modules` is, and which form of it to import. Nothing if it is nowhere. */
async function locate(root: string, name: string, use: Use): Promise<Listed | undefined> {
  // A test runner compiles what it loads, and its tests import the source.
  const isDirect = (file: string): boolean =>
    isInTestRealm || !isTypeScript(file) || (use === "application" && runsTypeScript());
  const source = findSource(root, name);
  const wantsBuild = !source || (use === "application" && !isInTestRealm);
  const built = wantsBuild ? findBuilt(root, name, source) : undefined;
  if (source || built) {
    const importable = built ?? (source && isDirect(source) ? source : undefined);
    return { file: source ?? resolve(root, name), source, importable };
  }
  const file = (await importLater(() => import("./find-package.ts"))).findPackage(root, name);
  return file
    ? { file, source: file, package: name, importable: isDirect(file) ? file : undefined }
    : undefined;
}

async function recordOf(root: string): Promise<HostModules> {
  return (await importLater(() => import("./record.ts"))).readRecord(root);
}

/** A minified module still exports its classes under their names. */
async function restoreExportedNames(root: string, { namespace, package: isPackage }: Listed): Promise<void> {
  for (const [name, value] of exportsOf(namespace as object)) {
    if (!isPluggable(value) && !isErrorClass(value)) continue;
    if (!isShort(value.name) || isShort(name) || name === "default") continue;
    // Under a path, a short name may be the real one, which installed plugins know.
    const recorded = isPackage ? undefined : await recordOf(root);
    if (!recorded || recorded.pluggables.has(name) || recorded.errors.has(name)) rename(value, name);
  }
}

async function warnOfDecorators(namespace: object): Promise<void> {
  const { decoratorAdvice } = await importLater(() => import("./type-stripping.ts"));
  const advice = decoratorAdvice(
    [...new Set(exportsOf(namespace).map(([, value]) => value))].filter(isPluggable),
  );
  if (advice) warn("OFFSHOOT_DECORATORS", `${advice.problem} ${advice.fix}`);
}

/**
 * Loads the files under `modules`. An application gets the very classes that it imports, wherever they can be
 * found. A tool gets them from the source, since a build may be out of date.
 */
export async function loadHostModules(
  { root, settings }: { root: string; settings: Pick<Settings, "modules" | "shared_modules"> },
  use: Use,
): Promise<HostModules> {
  const loaded: HostModules = {
    modules: [],
    pluggables: new Map(),
    errors: new Map(),
    shared: settings.shared_modules,
  };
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
    const module = await locate(root, name, use);
    const ownFile = "Move the pluggable to a file of its own, or pass it to Host.open({ pluggables }).";
    if (!module) skip(name, `does not exist. ${MISSING_ADVICE[use]}`);
    else if (!module.importable) listed.push(module);
    else if (module.importable === entryScript()) skip(name, `is the running script. ${ownFile}`);
    else {
      try {
        const namespace = await importUnlessCyclic(module.importable);
        if (namespace) listed.push({ ...module, namespace });
        else skip(name, `imports the file that is waiting for Host.open. ${ownFile}`);
      } catch (error) {
        const isUnparsed = error instanceof SyntaxError && !isInTestRealm;
        const compilable = isUnparsed || isInTestRealm || NEEDS_COMPILING.test(String(Object(error).code));
        if (error === loaded.skipped) throw error;
        if (!compilable || !module.source) throw failed(module.importable, error);
        listed.push({ ...module, isUnparsed });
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
  for (const module of listed) {
    await restoreExportedNames(root, module);
    collect(loaded, module);
    if (module.isUnparsed && use === "application" && isTypeScript(module.importable ?? ""))
      await warnOfDecorators(module.namespace as object);
  }
  if (loaded.skipped) {
    const recorded = await recordOf(root);
    loaded.pluggables = new Map([...recorded.pluggables, ...loaded.pluggables]);
    loaded.errors = new Map([...recorded.errors, ...loaded.errors]);
  }
  return loaded;
}
