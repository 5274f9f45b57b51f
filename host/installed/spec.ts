import { join } from "node:path";
import type { Budget, GuestCode } from "../../sandbox/settings.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import type { ManifestEntry } from "../project/manifest.ts";
import { projectPath } from "../project/paths.ts";
import type { Project } from "../project/project.ts";
import type { Data } from "../project/records.ts";
import type { PluginSpec } from "../runtime/types.ts";
import { printable } from "../text.ts";
import { configFor } from "./config.ts";
import { allowedFor, specSettings } from "./grants.ts";

export function pluginFolder(project: Project, name: string): string {
  return join(project.paths.plugins, name);
}

export function dependencyNames({ plugins = [] }: Pick<ManifestEntry, "plugins">): string[] {
  return plugins.map((spec) => spec.replace(/@.*/, ""));
}

/** An installed plugin, ready to run. Its parts are worked out on use, since most plugins of many stay idle. */
export class InstalledSpec implements PluginSpec {
  readonly name: string;
  readonly #project: Project;
  readonly #entry: ManifestEntry;
  readonly #load: () => GuestCode;
  #code: GuestCode | undefined;
  #settings: Pick<PluginSpec, "budget" | "powers"> | undefined;

  constructor(project: Project, name: string, entry: ManifestEntry, load: () => GuestCode) {
    this.name = name;
    this.#project = project;
    this.#entry = entry;
    this.#load = load;
  }

  get classes(): ClassShape[] {
    return allowedFor(this.#project, this.name).files ? this.#entry.classes : [];
  }

  get folder(): string {
    return projectPath(this.#project.root, pluginFolder(this.#project, this.name));
  }

  get config(): Data {
    return configFor(this.#project, this.name, this.#entry);
  }

  get dependencies(): string[] | null {
    return allowedFor(this.#project, this.name).plugins ? dependencyNames(this.#entry) : null;
  }

  get budget(): Budget {
    return this.#fromSettings().budget;
  }

  get powers(): PluginSpec["powers"] {
    return this.#fromSettings().powers;
  }

  code(): GuestCode {
    const { bundled } = this.#entry;
    if (bundled && !allowedFor(this.#project, this.name).libraries) {
      const message = `${this.name} imports ${bundled.join(", ")}, but libraries are off for it. Set allow.libraries: true in offshoot.yml.`;
      throw new OffshootError("ERR_PLUGIN_DENIED", printable(message), { plugin: this.name });
    }
    // Kept, so that a restart does not depend on a cache that may have been cleared since.
    this.#code ??= this.#load();
    return this.#code;
  }

  #fromSettings(): Pick<PluginSpec, "budget" | "powers"> {
    this.#settings ??= specSettings(this.#project, this.name, this.#entry.permissions ?? {});
    return this.#settings;
  }
}
