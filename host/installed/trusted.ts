import { join } from "node:path";
import { runInThisContext } from "node:vm";
import { type Finding, OffshootError } from "../../sdk/errors.ts";
import * as publicSdk from "../../sdk/index.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import {
  type ClassMember,
  type ClassShape,
  declaredMembers,
  describePluggable,
  lineageOf,
  memberKey,
} from "../../sdk/protocol.ts";
import { nodeRuntime } from "../bundle/node-runtime.ts";
import { createPowers } from "../grants/powers.ts";
import type { PowerOptions } from "../grants/types.ts";
import { findBreaches } from "../pluggables/breaches.ts";
import type { HostModules } from "../pluggables/types.ts";
import { errorMessage } from "../project/errors.ts";
import { own } from "../project/records.ts";
import type { Expectation } from "../review/types.ts";
import type { PluginSpec, Trial } from "../runtime/types.ts";
import { invalidPlugin, printable } from "../text.ts";
import { driftError, locatePinnedLibraries, pinDifferences } from "./differences.ts";
import type { InstalledPlugin } from "./load.ts";
import { pluginFolder } from "./spec.ts";

type Namespaces = Record<string, Record<string, unknown> | undefined>;

/** What the SDK gives a trusted plugin beyond its config and storage. */
export interface TrustedSdk extends Pick<PowerOptions, "services" | "deny"> {
  discover(pluggable: string): Record<string, unknown>;
}

function sdkFor(spec: PluginSpec, { discover, services, deny }: TrustedSdk): object {
  const plugin = spec.name;
  const { operations } = createPowers({ ...spec.powers, plugin, services, deny });
  const operation =
    (name: string, first: string) =>
    (...args: unknown[]) =>
      operations[name]?.(first, ...args);
  const entries = (name: string, keys: string[]): object =>
    Object.fromEntries(keys.map((key) => [key, operation(name, key)]));
  return {
    ...publicSdk,
    config: spec.config,
    storage: entries("storage", ["get", "set", "delete", "keys"]),
    services: entries("service", [...(spec.powers.requested.services ?? [])]),
    discover(pluggable: string | PluggableClass): Record<string, unknown> {
      if (spec.dependencies) return discover(typeof pluggable === "string" ? pluggable : pluggable.name);
      const message = `${plugin} may not discover other plugins. Set allow.plugins: true in offshoot.yml.`;
      throw new OffshootError("ERR_PLUGIN_DENIED", message, { plugin });
    },
  };
}

/** Node loads libraries from disk when one needs its own folder, so the bundle's hash does not cover them. */
function libraryLocator({ project, name, entry }: InstalledPlugin): (library: string) => string | undefined {
  let found: Record<string, string> | undefined;
  return (library) => {
    if (!found) {
      const differences = pinDifferences(project, name, entry).filter((difference) => difference.library);
      if (differences.length > 0) throw driftError(name, differences);
      found = locatePinnedLibraries(project, name, entry).found;
    }
    return own(found, library);
  };
}

async function evaluate(
  plugin: InstalledPlugin,
  hostModules: HostModules,
  sdk: TrustedSdk,
): Promise<Namespaces> {
  const { project, name, spec } = plugin;
  const folder = pluginFolder(project, name);
  const runtime = nodeRuntime({
    folder,
    locate: libraryLocator(plugin),
    sdk: sdkFor(spec, sdk),
    pluggables: Object.fromEntries([...hostModules.errors, ...hostModules.pluggables]),
  });
  const { code } = spec.code();
  try {
    return await runInThisContext(code, { filename: join(folder, "bundle.js") })(runtime);
  } catch (cause) {
    if (cause instanceof OffshootError) throw cause;
    const message = printable(`${name} failed while loading: ${errorMessage(cause)}`);
    throw new OffshootError("ERR_PLUGIN_INVALID", message, { plugin: name, cause });
  }
}

function extendsPluggable(value: unknown, { pluggables }: HostModules, name: string): boolean {
  return lineageOf(value as PluggableClass).indexOf(pluggables.get(name) as PluggableClass) > 0;
}

/** The members that the class and its own base classes have, with the instance fields that review saw. */
function membersOf(cls: PluggableClass, pluggable: PluggableClass, shape: ClassShape): ClassMember[] {
  const lineage = lineageOf(cls);
  const declared = lineage.slice(0, lineage.indexOf(pluggable)).reverse().flatMap(declaredMembers);
  const members = [...shape.members, ...declared].map(({ name, static: isStatic, kind, async }) => ({
    name,
    static: isStatic,
    kind,
    ...(async && { async }),
  }));
  return [...new Map(members.map((member) => [memberKey(member), member])).values()];
}

/** The real classes and their shapes, once they are known to keep their pluggables' protocols. */
function checkedClasses(
  spec: PluginSpec,
  hostModules: HostModules,
  namespaces: Namespaces,
  expectations: Expectation[] = [],
): [ClassShape, PluggableClass][] {
  const findings: Finding[] = [];
  // Review cannot follow every class, such as one that a function builds. Its file's exports then tell.
  const unreviewed = expectations.flatMap((wanted): ClassShape[] => {
    const { entry: file } = wanted;
    if (!("pluggable" in wanted) || spec.classes.some((shape) => shape.file === file)) return [];
    const exported = Object.entries(namespaces[file] ?? {}).filter(([, cls]) =>
      extendsPluggable(cls, hostModules, wanted.pluggable),
    );
    const shapes = exported.map(([key, cls]) => ({
      name: key === "default" ? (cls as PluggableClass).name : key,
      export: key,
    }));
    return (shapes.length > 0 ? shapes : [{ name: file, export: "default" }]).map((shape) => ({
      ...shape,
      file,
      pluggable: wanted.pluggable,
      members: [],
    }));
  });
  const classes = [...spec.classes, ...unreviewed].map((shape): [ClassShape, PluggableClass] => {
    const place = { severity: "error", file: `${spec.folder}/${shape.file}`, line: 1, column: 1 } as const;
    const cls = namespaces[shape.file]?.[shape.export] as PluggableClass;
    const pluggable = hostModules.pluggables.get(shape.pluggable ?? "");
    if (!pluggable || !extendsPluggable(cls, hostModules, pluggable.name)) {
      const message = `${shape.name} does not extend the application's ${shape.pluggable}.`;
      findings.push({ ...place, rule: "protocol/no-class", message });
      return [shape, cls];
    }
    const members = membersOf(cls, pluggable, shape);
    const breaches = findBreaches(shape.name, members, describePluggable(pluggable));
    findings.push(...breaches.map(({ rule, message }) => ({ ...place, rule, message })));
    // Bundling renames a class whose name is taken.
    Object.defineProperty(cls, "name", { value: shape.name });
    return [{ ...shape, members }, cls];
  });
  if (findings.length > 0) throw invalidPlugin(spec.name, findings);
  return classes;
}

/** Runs a trusted plugin in this process, with all of Node. Resolves to class name → class. */
export async function loadTrusted(
  plugin: InstalledPlugin,
  hostModules: HostModules,
  sdk: TrustedSdk,
): Promise<Map<string, PluggableClass>> {
  const classes = checkedClasses(plugin.spec, hostModules, await evaluate(plugin, hostModules, sdk));
  return new Map(classes.map(([{ name }, cls]) => [name, cls]));
}

/** What `Runtime.trial` is to a sandboxed plugin. */
export function trustedTrial(plugin: InstalledPlugin, hostModules: HostModules, sdk: TrustedSdk): Trial {
  let loading: Promise<Namespaces> | undefined;
  const namespaces = (): Promise<Namespaces> => (loading ??= evaluate(plugin, hostModules, sdk));
  return {
    inspect: async (expectations) =>
      checkedClasses(plugin.spec, hostModules, await namespaces(), expectations).map(([shape]) => shape),
    async callExport(entry, [name, method], ...args) {
      const exported = (await namespaces())[entry]?.[name as string] as Record<string, unknown> | undefined;
      const target = method === undefined ? exported : exported?.[method];
      return typeof target === "function" ? target.apply(exported, args) : undefined;
    },
    close: async () => {},
  };
}
