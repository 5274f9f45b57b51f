import { LIMITS } from "../../../sandbox/wire/limits.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import { printable } from "../../../sdk/text.ts";
import { didYouMean } from "../text.ts";
import { parseNetRule, parsePathRule } from "./permission-entries.ts";

export interface PermissionProblem {
  path: (string | number)[];
  message: string;
}

export type ListedPower = Exclude<keyof Permissions, "storage">;

interface Syntax<Rule = unknown> {
  example: string;
  expected: string;
  parse(entry: string): Rule | undefined;
}

const PATH = {
  example: "data",
  expected: "a file or folder inside the project, relative to it and without wildcards",
  parse: parsePathRule,
};

function exactName(example: string, pattern: RegExp): Syntax<string> {
  return { example, expected: "one exact name", parse: (entry) => pattern.exec(entry)?.[0] };
}

/** How each power's entries are written. What they allow is in host/grants. */
export const SYNTAX = {
  net: {
    example: "api.example.com",
    expected: 'a host with no scheme or path, which may start with "*." and end with ":PORT" or ":*"',
    parse: parseNetRule,
  },
  read: PATH,
  write: PATH,
  env: exactName("WEATHER_KEY", /^[\w.-]+$/),
  services: exactName("logger", /^[\p{L}\p{N}_$.:/-]+$/u),
} satisfies Record<ListedPower, Syntax>;
export const LISTED = Object.keys(SYNTAX) as ListedPower[];
const POWERS = [...LISTED, "storage"];

function listProblems(power: ListedPower, list: unknown): PermissionProblem[] {
  const { example, expected, parse } = SYNTAX[power];
  const isValid = (entry: string): boolean =>
    entry !== "" &&
    entry.length <= LIMITS.permissionLength &&
    printable(entry) === entry &&
    parse(entry) !== undefined;
  if (!Array.isArray(list))
    return [{ path: [power], message: `${power} must be a list, such as ["${example}"].` }];
  if (list.length > LIMITS.permissionEntries) {
    return [{ path: [power], message: `${power} may have at most ${LIMITS.permissionEntries} entries.` }];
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
