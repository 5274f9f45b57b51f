import { allowedFor } from "../../grants/policy.ts";
import { projectError } from "../../project/errors.ts";
import { parseYaml, readFlag } from "../../project/formats/yaml.ts";
import { type ManifestEntry, readManifest } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { decodeText } from "../../project/read-text.ts";
import { type Data, isRecord, own } from "../../project/records.ts";

const DECIMAL = /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$/;

export function parseConfig(text: string, file: string): Data {
  const value = parseYaml(text, file) ?? {};
  if (isRecord(value)) return value;
  throw projectError(`${file} must be a mapping of "key: value" lines.`);
}

const parsed = new WeakMap<Project, Data>();

function configFile(project: Project): Data {
  const file = projectPath(project.root, project.paths.config);
  const data = parsed.get(project) ?? parseConfig(decodeText(project.stored.config, file).text, file);
  parsed.set(project, data);
  return data;
}

/** The operator's value, completed from the default and read as its kind: `off` for a flag, `"80"` for a number. */
export function withDefaults(value: unknown, defaults: unknown): unknown {
  if (value === undefined || (value === null && isRecord(defaults))) return defaults;
  if (typeof defaults === "boolean") return readFlag(value) ?? value;
  if (typeof defaults === "number" && typeof value === "string" && DECIMAL.test(value)) return Number(value);
  if (!isRecord(value) || !isRecord(defaults)) return value;
  const keys = new Set([...Object.keys(value), ...Object.keys(defaults)]);
  return Object.fromEntries([...keys].map((key) => [key, withDefaults(own(value, key), own(defaults, key))]));
}

export function pick(data: Data, keys: readonly string[]): Data {
  return Object.fromEntries(keys.filter((key) => Object.hasOwn(data, key)).map((key) => [key, data[key]]));
}

/** The part of the config file's data that belongs to a plugin. */
export function ownValues(data: Data, name: string, { rootKeys }: ManifestEntry, file: string): Data {
  if (rootKeys) return pick(data, rootKeys);
  const section = own(data, name) ?? {};
  if (isRecord(section)) return section;
  throw projectError(`${name} in ${file} must be a mapping of that plugin's keys. Correct or remove it.`);
}

/** What a plugin's `config` holds. */
export function configFor(project: Project, name: string, entry: ManifestEntry): Data {
  if (!allowedFor(project, name).config) return {};
  const values = ownValues(configFile(project), name, entry, projectPath(project.root, project.paths.config));
  return structuredClone(withDefaults(values, entry.config ?? {}) as Data);
}

/** The whole config file, completed from the installed plugins' defaults. */
export function pluginConfig(project: Project): Data {
  const defaults = [...readManifest(project).plugins].flatMap(([name, { config, rootKeys }]) => {
    if (!config || !allowedFor(project, name).config) return [];
    return Object.entries(rootKeys ? pick(config, rootKeys) : { [name]: config });
  });
  return structuredClone(withDefaults(configFile(project), Object.fromEntries(defaults)) as Data);
}
