import type { Definition, Permissions } from "../../sdk/plugin.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import { projectError } from "./errors.ts";
import { parseJsonObject } from "./formats/json.ts";
import { MANIFEST_FILE } from "./paths.ts";
import type { Project } from "./project.ts";
import { decodeText } from "./read-text.ts";
import { type Data, isRecord, sortedByKey } from "./records.ts";
import { LISTED } from "./settings/permissions.ts";
import type { AllowFlags } from "./settings/types.ts";

const FORMAT = 1;
const FIX = "Restore it from version control. Offshoot has not changed it.";
const LINE_WIDTH = 100;

/** The package that a plugin's folder was unpacked from. */
export interface Origin {
  package: string;
  version: string;
  /** The range or tag that was asked of the registry, or else the tarball's path. */
  range?: string;
  file?: string;
  /** The tarball's, as registries state it. */
  integrity: string;
  /** Path → SHA-256 of each unpacked file. `node_modules` stands for all the libraries that came along. */
  files: Record<string, string>;
}

/** One installed plugin. A key that would be empty is left out. */
export interface ManifestEntry {
  version: string;
  /** The range of `api_version` that it fits. */
  api?: string;
  source?: Origin;
  /** Installed with `--no-sandbox`. */
  trusted?: true;
  /** The definition's file, its export, and the callbacks that it has. */
  definition: { entry: string; export: string; callbacks?: string[] };
  /** The `allow` flags that were off at install. */
  skipped?: (keyof AllowFlags)[];
  plugins?: string[];
  libraries?: string[];
  files: Definition["files"];
  /** The default config. */
  config?: Data;
  /** Present when its config is at the root of the config file: the keys there that are its own. */
  rootKeys?: string[];
  /** What it asks for. What it is granted is in offshoot.yml. */
  permissions?: Permissions;
  classes: ClassShape[];
  /** Every library in the bundle, as `name@version`, those of its libraries included. */
  bundled?: string[];
  /** The pins: file id → SHA-256. */
  inputs: Record<string, string>;
  /** The SHA-256 of the code that this toolchain made from the inputs. */
  bundle: { hash: string; toolchain: string };
}

export interface Manifest {
  plugins: Map<string, ManifestEntry>;
  /** The entries of the libraries file that Offshoot wrote, as it wrote them. All others are the user's. */
  libraries: Record<string, string>;
}

type Test = (value: unknown) => boolean;
const isText: Test = (value) => typeof value === "string";
const isTrue: Test = (value) => value === true;
const isHash: Test = (value) => typeof value === "string" && /^[0-9a-f]{64}$/.test(value);
const isInnerPath: Test = (value) =>
  typeof value === "string" && !/^\/|\\|\0|(?:^|\/)\.\.(?:\/|$)/.test(value);
// It becomes an argument of npm's.
const isPackageName: Test = (value) =>
  typeof value === "string" && /^(@[\w.-]+\/[\w-]|\w)[\w.-]*$/.test(value);
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const nullable =
  (test: Test): Test =>
  (value) =>
    value === null || test(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const recordOf =
  (test: Test): Test =>
  (value) =>
    isRecord(value) && Object.values(value).every(test);
const texts = optional(listOf(isText));

function shape(fields: Record<string, Test>): Test {
  const keys = Object.keys(fields);
  return (value) => isRecord(value) && keys.every((key) => (fields[key] as Test)(value[key]));
}

const isMember = shape({ name: isText, static: (value) => typeof value === "boolean", kind: isText });
const ENTRY_FIELDS = Object.entries({
  version: isText,
  api: optional(isText),
  source: optional(
    shape({
      package: isPackageName,
      version: isText,
      range: optional(isText),
      file: optional(isInnerPath),
      integrity: isText,
      files: recordOf(isText),
    }),
  ),
  trusted: optional(isTrue),
  definition: shape({ entry: isInnerPath, export: isText, callbacks: texts }),
  skipped: texts,
  plugins: texts,
  libraries: texts,
  files: listOf(shape({ path: isInnerPath, pluggable: nullable(isText) })),
  config: optional(isRecord),
  rootKeys: texts,
  permissions: optional(
    shape({
      ...Object.fromEntries(LISTED.map((power) => [power, texts])),
      secrets: optional(recordOf(listOf(isText))),
    }),
  ),
  classes: listOf(
    shape({ name: isText, file: isText, export: isText, pluggable: isText, members: listOf(isMember) }),
  ),
  bundled: texts,
  inputs: recordOf(isText),
  bundle: shape({ hash: isHash, toolchain: isText }),
} satisfies Record<keyof ManifestEntry, Test>);

function damaged(problem: string): Error {
  return projectError(`${MANIFEST_FILE} is damaged: ${problem}. ${FIX}`);
}

function checkEntry(name: string, entry: unknown): ManifestEntry {
  // The name becomes part of paths.
  if (!/^[^./\\:\0][^/\\:\0]*$/.test(name)) throw damaged(`"${name}" is not a plugin's name`);
  if (!isRecord(entry)) throw damaged(`plugins.${name} is not an object`);
  const fault = ENTRY_FIELDS.find((field) => !field[1](entry[field[0]]));
  if (fault) throw damaged(`plugins.${name}.${fault[0]} is missing or malformed`);
  return entry as unknown as ManifestEntry;
}

const isPythonEntry = shape({ name: isText, inputs: (value) => value === undefined });

/** The Python library offshoot has a manifest of the same name, and makes an empty one whenever it looks for plugins. */
function fromPython(names: string[]): Manifest {
  if (names.length === 0) return { plugins: new Map(), libraries: {} };
  throw projectError(
    `${MANIFEST_FILE} is the Python library's, and lists Python plugins: ${names.join(", ")}. Rewrite them in TypeScript or JavaScript, move that file away, and run \`offshoot install NAME\` for each. Their values in the config file are kept.`,
  );
}

/** The project's manifest, which is empty until the first install. */
export function readManifest({ stored }: Pick<Project, "stored">): Manifest {
  if (!stored.manifest) return { plugins: new Map(), libraries: {} };
  const { text } = decodeText(stored.manifest, MANIFEST_FILE);
  const { format, plugins, libraries = {} } = parseJsonObject(text, MANIFEST_FILE, FIX);
  if (format === undefined && isRecord(plugins) && Object.values(plugins).every(isPythonEntry))
    return fromPython(Object.keys(plugins));
  if (typeof format === "number" && format > FORMAT) {
    throw projectError(
      `${MANIFEST_FILE} has format ${format}, from a newer Offshoot; this one reads format ${FORMAT}. Upgrade offshoot.`,
    );
  }
  if (format !== FORMAT) throw damaged(`"format" is not ${FORMAT}`);
  if (!isRecord(plugins)) throw damaged('"plugins" is not an object');
  if (!recordOf(isText)(libraries)) throw damaged('"libraries" is malformed');
  const names = Object.keys(plugins).sort();
  return {
    plugins: new Map(names.map((name) => [name, checkEntry(name, plugins[name])])),
    libraries: libraries as Manifest["libraries"],
  };
}

/** JSON in which whatever is short stays on one line, so that the file is small and its diffs are readable. */
function layOut(value: unknown, indent: string): string {
  const compact = JSON.stringify(value);
  // The top three levels always get a line for each item, which keeps merges between branches simple.
  const fits = indent.length > 4 && compact.length <= LINE_WIDTH;
  if (typeof value !== "object" || value === null || fits || compact.length === 2) return compact;
  const inner = `${indent}  `;
  const lines = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(
      ([key, item]) =>
        `${inner}${Array.isArray(value) ? "" : `${JSON.stringify(key)}: `}${layOut(item, inner)}`,
    );
  return `${compact[0]}\n${lines.join(",\n")}\n${indent}${compact.at(-1)}`;
}

export function formatManifest({ plugins, libraries }: Manifest): string {
  const recorded = Object.entries(libraries);
  const entries = [...plugins].map(([name, entry]): [string, Data] => [
    name,
    sortedByKey(Object.entries(entry)),
  ]);
  const manifest = {
    format: FORMAT,
    libraries: recorded.length > 0 ? sortedByKey(recorded) : undefined,
    plugins: sortedByKey(entries),
  };
  return `${layOut(manifest, "")}\n`;
}
