import type { GuestCode, PluginSandbox } from "../../../sandbox/client/settings.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import type { ClassShape } from "../../../sdk/protocol.ts";
import { allowedFor, budgetOf, grantedTo, powersOf } from "../../grants/policy.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { type Data, own } from "../../project/records.ts";
import { printable } from "../../project/text.ts";
import type { PluginSpec } from "../../proxies/types.ts";
import { pluginFolder } from "../sources/folder-names.ts";
import { uninstalledCode } from "../sources/full-names.ts";
import { configFor, configWarnings } from "./config.ts";

export function dependencyNames({ plugins = [] }: Pick<ManifestEntry, "plugins">): string[] {
  return plugins.map((spec) => spec.replace(/@.*/, ""));
}

/** An installed plugin, ready to run. Its parts are worked out on use, since most plugins of many stay idle. */
export class InstalledSpec implements PluginSpec {
  readonly name: string;
  /** Hears of each mistake in the plugin's config, once, when the plugin first starts. */
  onWarning: ((message: string) => void) | undefined;
  readonly #project: Project;
  readonly #entry: ManifestEntry;
  readonly #load: () => GuestCode;
  #code: GuestCode | undefined;
  #powers: PluginSpec["powers"] | undefined;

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
    if (this.onWarning) configWarnings(this.#project, this.name, this.#entry).forEach(this.onWarning);
    this.onWarning = undefined;
    return configFor(this.#project, this.name, this.#entry);
  }

  get dependencies(): string[] | null {
    return allowedFor(this.#project, this.name).plugins ? dependencyNames(this.#entry) : null;
  }

  get budget(): PluginSandbox {
    return budgetOf(this.#project, own(this.#project.settings.grants, this.name)?.sandbox);
  }

  get powers(): PluginSpec["powers"] {
    const { permissions = {} } = this.#entry;
    this.#powers ??= powersOf(
      this.#project,
      permissions,
      grantedTo(this.#project, this.name),
      uninstalledCode,
    );
    return this.#powers;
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
}
