import type { Permissions } from "../../sdk/plugin.ts";
import { didYouMean, printable } from "../text.ts";
import { coversPath, parsePathRule } from "./files/rules.ts";
import { LIMITS } from "./limits.ts";
import { coversRule, isAddress, type NetRule, parseNetRule } from "./net/rules.ts";

export interface PermissionProblem {
  path: (string | number)[];
  message: string;
}

type ListedPower = Exclude<keyof Permissions, "storage">;

interface EntryKind {
  example: string;
  expected: string;
  isValid(entry: string): boolean;
  covers(held: string, wanted: string): boolean;
  describe(entry: string): string;
}

function entryKind<Rule>(kind: {
  example: string;
  expected: string;
  parse(entry: string): Rule | undefined;
  covers(held: Rule, wanted: Rule): boolean;
  describe(rule: Rule): string;
}): EntryKind {
  return {
    example: kind.example,
    expected: kind.expected,
    isValid: (entry) =>
      entry !== "" &&
      entry.length <= LIMITS.entryLength &&
      printable(entry) === entry &&
      kind.parse(entry) !== undefined,
    covers(held, wanted) {
      const [heldRule, wantedRule] = [kind.parse(held), kind.parse(wanted)];
      return heldRule !== undefined && wantedRule !== undefined && kind.covers(heldRule, wantedRule);
    },
    describe(entry) {
      const rule = kind.parse(entry);
      return printable(
        rule === undefined ? `nothing, for the invalid entry "${entry}"` : kind.describe(rule),
      );
    },
  };
}

function describeNetRule({ host, port }: NetRule): string {
  const ports = { web: "", any: " on any port" }[port] ?? ` on port ${port}`;
  if (host === "*") return `connect to any public host${ports}`;
  if (host.startsWith("*.")) return `connect to any host under ${host.slice(2)}${ports}`;
  return `connect to ${isAddress(host) ? "the address " : ""}${host}${ports}`;
}

function pathKind(verbs: string, wholeProject: string): EntryKind {
  return entryKind({
    example: "data",
    expected: "a file or folder inside the project, relative to it and without wildcards",
    parse: parsePathRule,
    covers: coversPath,
    describe: (path) => `${verbs} files in ${path === "." ? `the whole project, ${wholeProject}` : path}`,
  });
}

function nameKind(example: string, pattern: RegExp, action: string): EntryKind {
  return entryKind({
    example,
    expected: "one exact name",
    parse: (entry) => (pattern.test(entry) ? entry : undefined),
    covers: (held, wanted) => held === wanted,
    describe: (name) => `${action} ${name}`,
  });
}

const KINDS: Record<ListedPower, EntryKind> = {
  net: entryKind({
    example: "api.example.com",
    expected: 'a host with no scheme or path, which may start with "*." and end with ":PORT" or ":*"',
    parse: parseNetRule,
    covers: coversRule,
    describe: describeNetRule,
  }),
  read: pathKind("read", "any secrets there included"),
  write: pathKind("create, change and delete", "the application's own code included"),
  env: nameKind("WEATHER_KEY", /^[\w.-]+$/, "read the environment variable"),
  services: nameKind("logger", /^[\p{L}\p{N}_$.:/-]+$/u, "call the application's service"),
};
const LISTED = Object.keys(KINDS) as ListedPower[];
const POWERS = [...LISTED, "storage"];

function listProblems(power: ListedPower, list: unknown): PermissionProblem[] {
  const { example, expected, isValid } = KINDS[power];
  if (!Array.isArray(list))
    return [{ path: [power], message: `${power} must be a list, such as ["${example}"].` }];
  if (list.length > LIMITS.entries) {
    return [{ path: [power], message: `${power} may have at most ${LIMITS.entries} entries.` }];
  }
  return [...list].flatMap((entry, index) => {
    if (typeof entry === "string" && isValid(entry)) return [];
    const shown = typeof entry === "string" ? `"${printable(entry.slice(0, 100))}"` : `Entry ${index + 1}`;
    const message = `${shown} is not valid in ${power}. Give ${expected}, such as "${example}".`;
    return [{ path: [power, index], message }];
  });
}

/** What is wrong with a plugin's `permissions` or an operator's grants. `null` means none, at either level. */
export function permissionProblems(value: unknown): PermissionProblem[] {
  if (value === null || value === undefined) return [];
  if (typeof value !== "object" || Array.isArray(value)) {
    return [{ path: [], message: `Permissions must be a mapping with any of ${POWERS.join(", ")}.` }];
  }
  return Object.entries(value).flatMap(([key, setting]): PermissionProblem[] => {
    if (!POWERS.includes(key)) {
      const hint = didYouMean(key, POWERS) || ` The permissions are ${POWERS.join(", ")}.`;
      return [{ path: [key], message: `"${printable(key.slice(0, 100))}" is not a permission.${hint}` }];
    }
    if (setting === null || setting === undefined) return [];
    if (key !== "storage") return listProblems(key as ListedPower, setting);
    return typeof setting === "boolean" ? [] : [{ path: [key], message: "storage must be true or false." }];
  });
}

/** The part of `requested` that `granted` does not wholly cover. Has no keys when nothing is missing. */
export function missingPermissions(requested: Permissions, granted: Permissions): Permissions {
  const missing: Permissions = {};
  for (const power of LISTED) {
    const isHeld = (wanted: string): boolean =>
      (granted[power] ?? []).some((held) => KINDS[power].covers(held, wanted));
    const entries = [...new Set(requested[power] ?? [])].filter((wanted) => !isHeld(wanted));
    if (entries.length > 0) missing[power] = entries;
  }
  if (requested.storage === true && granted.storage !== true) missing.storage = true;
  return missing;
}

/** All of `first`, in its order, then what `second` adds. */
export function mergePermissions(first: Permissions, second: Permissions): Permissions {
  const added = missingPermissions(second, first);
  const merged: Permissions = {};
  for (const power of LISTED) {
    const entries = [...(first[power] ?? []), ...(added[power] ?? [])];
    if (entries.length > 0) merged[power] = entries;
  }
  if (first.storage === true || added.storage) merged.storage = true;
  return merged;
}

/** One phrase an entry, to follow "It asks to". Safe to print. */
export function describePermissions(permissions: Permissions): string[] {
  const phrases = LISTED.flatMap((power) => (permissions[power] ?? []).map(KINDS[power].describe));
  if (permissions.storage === true) phrases.push("keep data of its own between runs");
  return [...new Set(phrases)];
}
