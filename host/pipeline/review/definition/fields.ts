import { posix } from "node:path";
import validVersion from "semver/functions/valid.js";
import type { Definition, Permissions } from "../../../../sdk/plugin.ts";
import { mergePermissions } from "../../../grants/permissions.ts";
import { isRecord } from "../../../project/records.ts";
import { permissionProblems } from "../../../project/settings/permissions.ts";
import { didYouMean, printable } from "../../../project/text.ts";
import { quoted } from "../rules.ts";
import { librarySpecProblem, parseSpec, pluginSpecProblem } from "../specs.ts";

export const FIELDS = ["name", "version", "plugins", "libraries", "files", "config", "permissions"];

/** Reports what is wrong with the value at a dotted path. */
export type Refuse = (path: string, message: string) => void;

const MAX_ITEMS = 1000;
const FILE_EXAMPLE = '{ path: "main.ts", pluggable: "ExportFormat" }';

function listOf(field: string, value: unknown, example: string, refuse: Refuse): unknown[] {
  if (Array.isArray(value) && value.length <= MAX_ITEMS) return value;
  if (value !== null)
    refuse(field, `${field} must be a list of up to ${MAX_ITEMS} items, such as [${example}].`);
  return [];
}

function readSpecs(field: "plugins" | "libraries", value: unknown, refuse: Refuse): string[] {
  const [example, problemOf] =
    field === "plugins" ? ['"Other@^1.2"', pluginSpecProblem] : ['"yaml@^2"', librarySpecProblem];
  const names = new Set<string>();
  return listOf(field, value, example, refuse).filter((spec, index): spec is string => {
    if (typeof spec !== "string") {
      refuse(`${field}.${index}`, `Each item of ${field} must be a string, such as ${example}.`);
      return false;
    }
    const { name } = parseSpec(spec);
    const problem = problemOf(spec) ?? (names.has(name) ? "It is listed twice. Keep one." : undefined);
    if (problem) refuse(`${field}.${index}`, `${quoted(spec)} is not valid in ${field}. ${problem}`);
    names.add(name);
    return !problem;
  });
}

function pathProblem(path: string): string | undefined {
  if (/^(\/|\.\.(\/|$)|[a-z]:)/i.test(path)) return "It must be relative to files/, and stay inside it.";
  if (path === "." || path.endsWith("/")) return "It must name a file.";
  return path.length > 1000 || printable(path) !== path
    ? "It is too long, or has invisible characters."
    : undefined;
}

function readFile(item: unknown, at: string, refuse: Refuse): Definition["files"] {
  if (!isRecord(item) || typeof item.path !== "string") {
    refuse(at, `Each item of files needs a path, as in ${FILE_EXAMPLE}.`);
    return [];
  }
  const { path: written, pluggable = null, ...extra } = item;
  // Further keys are for the pluggable's onFileInstall, so without a pluggable they are a mistake.
  for (const key of pluggable === null ? Object.keys(extra) : []) {
    const hint =
      didYouMean(key, ["path", "pluggable"]) || " Name its pluggable, which then gets the other keys.";
    refuse(`${at}.${key}`, `An item of files has no key ${quoted(key)}.${hint}`);
  }
  if (pluggable !== null && Object.hasOwn(extra, "plugin"))
    refuse(`${at}.plugin`, 'Offshoot itself tells onFileInstall the "plugin". Rename that key.');
  const path = posix.normalize(written.replaceAll("\\", "/"));
  const problem = pathProblem(path);
  if (problem) refuse(`${at}.path`, `${quoted(written)} is not valid as a path. ${problem}`);
  if (pluggable === null || typeof pluggable === "string")
    return problem ? [] : [{ path, pluggable, ...extra }];
  refuse(`${at}.pluggable`, `pluggable must be a class's name in quotes, as in ${FILE_EXAMPLE}.`);
  return [];
}

function readFiles(value: unknown, refuse: Refuse): Definition["files"] {
  const seen = new Set<string>();
  return listOf("files", value, FILE_EXAMPLE, refuse).flatMap((item, index) =>
    readFile(item, `files.${index}`, refuse).filter(({ path, pluggable }) => {
      const key = `${path}\0${pluggable}`;
      if (!seen.has(key)) return seen.add(key);
      refuse(`files.${index}`, `${quoted(path)} is listed twice. Keep one.`);
      return false;
    }),
  );
}

function readVersion(value: unknown, refuse: Refuse): string {
  if (typeof value === "string" && /^\d\S*$/.test(value) && validVersion(value)) return value;
  refuse("version", 'The definition needs a semantic version, such as static version = "0.1.0".');
  return "0.0.0";
}

export function readPermissions(value: unknown, refuse: Refuse): Permissions {
  const problems = permissionProblems(value);
  for (const { path, message } of problems) refuse(["permissions", ...path].join("."), message);
  if (problems.length > 0 || !isRecord(value)) return {};
  return mergePermissions(value, {});
}

/** Checks the literal values. What is refused is left out, so that the rest can still be reviewed. */
export function readFields(name: string, values: Map<string, unknown>, refuse: Refuse): Definition {
  const field = (key: string): unknown => values.get(key) ?? null;
  const config = field("config") ?? {};
  if (!isRecord(config)) refuse("config", "config must be an object, such as { width: 80 }.");
  return {
    name,
    version: readVersion(field("version"), refuse),
    ...(values.has("api") && { api: values.get("api") as string }),
    plugins: readSpecs("plugins", field("plugins"), refuse),
    libraries: readSpecs("libraries", field("libraries"), refuse),
    files: readFiles(field("files"), refuse),
    config: isRecord(config) ? config : {},
    permissions: readPermissions(field("permissions"), refuse),
  };
}
