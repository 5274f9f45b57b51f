import { allowedFor } from "../../grants/policy.ts";
import { projectError } from "../../project/errors.ts";
import { parseYamlAsWritten, Written, yamlLocator } from "../../project/formats/yaml.ts";
import { type ManifestEntry, readManifest } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { decodeText } from "../../project/read-text.ts";
import { type Data, type DataPath, isRecord, own } from "../../project/records.ts";
import { printable } from "../../project/text.ts";
import { availablePlugins } from "../sources/folder-names.ts";
import { type ConfigWarning, isSlipFor, overDefaults } from "./config-values.ts";

/** The config file. Its values are as they were written, until a plugin's defaults say how to read them. */
export class ConfigFile {
  readonly data: Data;
  readonly #text: string;
  readonly #name: string;
  #locate: ((path: DataPath) => string) | undefined;

  constructor({ text, name }: { text: string; name: string }) {
    const data = Written.from(parseYamlAsWritten(text, name)).value ?? {};
    if (!isRecord(data)) throw projectError(`${name} must be a mapping of "key: value" lines.`);
    this.data = data;
    this.#text = text;
    this.#name = name;
  }

  /** The part that belongs to a plugin. */
  valuesOf(plugin: string, { rootKeys }: ManifestEntry): Data {
    if (rootKeys) return pick(this.data, rootKeys);
    const section = Written.from(own(this.data, plugin)).value ?? {};
    if (isRecord(section)) return section;
    throw projectError(
      `${plugin} in ${this.#name} must be a mapping of that plugin's keys. Correct or remove it.`,
    );
  }

  describe({ path, message }: ConfigWarning): string {
    this.#locate ??= yamlLocator(this.#text, this.#name);
    return printable(`${this.#name}:${this.#locate(path)}  ${message}`);
  }
}

const parsed = new WeakMap<Project, ConfigFile>();

function configFile(project: Project): ConfigFile {
  const name = projectPath(project.root, project.paths.config);
  const file =
    parsed.get(project) ?? new ConfigFile({ text: decodeText(project.stored.config, name).text, name });
  parsed.set(project, file);
  return file;
}

export function pick(data: Data, keys: readonly string[]): Data {
  return Object.fromEntries(keys.filter((key) => Object.hasOwn(data, key)).map((key) => [key, data[key]]));
}

/** The keys at the root of the config file that are a plugin's own. */
export function ownedKeys(name: string, entry: ManifestEntry): string[] {
  return entry.rootKeys ?? [name];
}

/** What a plugin's `config` holds. */
export function configFor(project: Project, name: string, entry: ManifestEntry): Data {
  if (!allowedFor(project, name).config) return {};
  return overDefaults(configFile(project).valuesOf(name, entry), entry.config).config;
}

/** The root is shared with the application, so only a key that is nobody's, and nearly the plugin's, is reported. */
function misspeltRootKeys(project: Project, name: string, entry: ManifestEntry): ConfigWarning[] {
  const owned = ownedKeys(name, entry);
  const slips = Object.keys(configFile(project).data).flatMap((key) => {
    const meant = owned.includes(key) ? undefined : owned.find((candidate) => isSlipFor(key, candidate));
    return meant === undefined
      ? []
      : { path: [key], message: `${key} does not reach ${name}. Did you mean "${meant}"?` };
  });
  if (slips.length === 0) return [];
  const others = [...readManifest(project).plugins].flatMap((plugin) => ownedKeys(...plugin));
  const taken = new Set([...others, ...availablePlugins(project)]);
  return slips.filter(({ path }) => !taken.has(path[0] as string));
}

/** What is ambiguous or wrong in a plugin's part of the config file, each with its line. */
export function configWarnings(project: Project, name: string, entry: ManifestEntry): string[] {
  if (!allowedFor(project, name).config) return [];
  const file = configFile(project);
  const inside = overDefaults(file.valuesOf(name, entry), entry.config).warnings.map(({ path, message }) =>
    entry.rootKeys ? { path, message } : { path: [name, ...path], message: `${name}.${message}` },
  );
  return [...misspeltRootKeys(project, name, entry), ...inside].map((warning) => file.describe(warning));
}

/** The whole config file, completed from the installed plugins' defaults. */
export function pluginConfig(project: Project): Data {
  const defaults = [...readManifest(project).plugins].flatMap(([name, { config, rootKeys }]) => {
    if (!config || !allowedFor(project, name).config) return [];
    return Object.entries(rootKeys ? pick(config, rootKeys) : { [name]: config });
  });
  return overDefaults(configFile(project).data, Object.fromEntries(defaults)).config;
}
