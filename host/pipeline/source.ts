import type { GuestCode } from "../../sandbox/client/settings.ts";
import { importLater } from "../../sandbox/client/shortage.ts";
import { type Finding, OffshootError } from "../../sdk/errors.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import type { HostModules } from "../pluggables/types.ts";
import type { ManifestEntry } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { invalidPlugin } from "../project/text.ts";
import type { Bundle } from "./bundle/types.ts";
import type { DefinitionResult, Expectation } from "./review/types.ts";

/** What a way in needs to read a plugin. */
export interface BuildContext {
  project: Project;
  hostModules: HostModules;
}

/** One plugin, as every way in describes it. None of it has run. */
export interface PluginSource {
  kind: "plugin" | "modular" | "entry-point";
  /** The name that it goes by in logs, errors and `grants`. */
  name: string;
  /** A name that no plugin of another kind can share, if `name` is not that. Its storage is kept under it. */
  fullName?: string;
  version: string | null;
  /** The project, and the plugin's folder. Both are absolute. */
  root: string;
  folder: string;
  /** The files to bundle, relative to `folder`. There are none if the plugin could not be read. */
  entries: string[];
  /** Package name → folder, and the declared libraries that were not found. */
  libraries: Record<string, string>;
  missingLibraries?: string[];
  /** What it asks for. */
  permissions: Permissions;
  /** What its classes must satisfy. */
  expectations: Expectation[];
  /** What it may import from the application. */
  hostModules: HostModules;
  /** It runs in the host, with all of Node. */
  trusted?: boolean;
  /** What the manifest holds for it, if it is installed. */
  previous?: ManifestEntry | undefined;
  /** Where it says `permissions.net.0` and the like. */
  locate: DefinitionResult["locate"];
  /** What has been found so far. Each step adds to it, and one error refuses the plugin. */
  findings: Finding[];
}

/** The parts of a source that could not be read. */
export function unreadable(): Pick<
  PluginSource,
  "version" | "entries" | "libraries" | "permissions" | "expectations"
> {
  return { version: null, entries: [], libraries: {}, permissions: {}, expectations: [] };
}

export type Built = Pick<Bundle, "code" | "map">;

export function guestCode({ code, map }: Built): GuestCode {
  return { code, map: () => map };
}

/** The first half of `prepare`. By itself it rebuilds an installed plugin, whose pinned files have been reviewed. */
export async function bundleSource(
  source: Pick<
    PluginSource,
    "kind" | "name" | "root" | "folder" | "entries" | "libraries" | "hostModules" | "trusted"
  >,
  revision?: number,
): Promise<Bundle> {
  const { kind, name, root, folder, entries, libraries, hostModules, trusted } = source;
  const { bundle } = await importLater(() => import("./bundle/bundle.ts"));
  return bundle({
    plugin: name,
    root,
    folder,
    entries: [...new Set(entries)],
    // A modular plugin shares its folder with others.
    entriesOnly: kind === "modular",
    libraries,
    hostModules: hostModules.modules,
    sharedModules: hostModules.shared,
    target: trusted ? "node" : "sandbox",
    revision,
  });
}

/** Adds an error at a field of the plugin's definition, such as `libraries.0`. */
export function refuse(source: PluginSource, field: string, rule: string, message: string): void {
  source.findings.push({ rule, severity: "error", message, ...source.locate(field) });
}

/** Throws one error that lists the findings of every plugin with an error among them. */
export function stopIfRefused(plugins: Pick<PluginSource, "name" | "findings">[]): void {
  const refused = plugins.filter(({ findings }) => findings.some(({ severity }) => severity === "error"));
  if (refused.length === 0) return;
  const message = refused.map(({ name, findings }) => invalidPlugin(name, findings).message).join("\n");
  const findings = refused.flatMap((plugin) => plugin.findings);
  throw new OffshootError("ERR_PLUGIN_INVALID", message, { plugin: refused[0]?.name, findings });
}
