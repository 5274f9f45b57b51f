import { LIMITS } from "../../../sandbox/wire/limits.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import { printable } from "../../../sdk/text.ts";
import { isRecord } from "../records.ts";
import { didYouMean } from "../text.ts";
import { parseNetRule, parsePathRule, parseSecretHost, parseTcpRule } from "./permission-entries.ts";

export interface PermissionProblem {
  path: (string | number)[];
  message: string;
}

export type ListedPower = Exclude<keyof Permissions, "storage" | "secrets">;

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
  tcp: {
    example: "db.example.com:5432",
    expected: 'a host with no scheme, which may start with "*.", and then ":PORT" or ":*"',
    parse: parseTcpRule,
  },
  read: PATH,
  write: PATH,
  env: exactName("WEATHER_KEY", /^[\w.-]+$/),
  services: exactName("logger", /^[\p{L}\p{N}_$.:/-]+$/u),
} satisfies Record<ListedPower, Syntax>;
export const LISTED = Object.keys(SYNTAX) as ListedPower[];
const POWERS = [...LISTED, "secrets", "storage"];

const SECRET_NAME = /^[A-Za-z][\w.-]{0,127}$/;
const SECRET_HOST: Syntax = {
  example: "api.example.com",
  expected: 'a host as in net, but not "*"',
  parse: parseSecretHost,
};

function listProblems(
  path: string[],
  { example, expected, parse }: Syntax,
  list: unknown,
): PermissionProblem[] {
  const power = path.join(".");
  const isValid = (entry: string): boolean =>
    entry !== "" &&
    entry.length <= LIMITS.permissionLength &&
    printable(entry) === entry &&
    parse(entry) !== undefined;
  if (!Array.isArray(list)) return [{ path, message: `${power} must be a list, such as ["${example}"].` }];
  if (list.length > LIMITS.permissionEntries) {
    return [{ path, message: `${power} may have at most ${LIMITS.permissionEntries} entries.` }];
  }
  return [...list].flatMap((entry, index) => {
    if (typeof entry === "string" && isValid(entry)) return [];
    const shown = typeof entry === "string" ? `"${printable(entry.slice(0, 100))}"` : `Entry ${index + 1}`;
    const message = `${shown} is not valid in ${power}. Give ${expected}, such as "${example}".`;
    return [{ path: [...path, index], message }];
  });
}

function secretProblems(secrets: unknown): PermissionProblem[] {
  const refuse = (message: string): PermissionProblem[] => [{ path: ["secrets"], message }];
  if (!isRecord(secrets))
    return refuse('secrets must map each name to its hosts, such as { CRM_KEY: ["api.example.com"] }.');
  if (Object.values(secrets).flat().length > LIMITS.permissionEntries)
    return refuse(`secrets may have at most ${LIMITS.permissionEntries} entries.`);
  return Object.entries(secrets).flatMap(([name, hosts]) =>
    SECRET_NAME.test(name)
      ? listProblems(["secrets", name], SECRET_HOST, hosts)
      : refuse(
          `"${printable(name.slice(0, 100))}" is not valid in secrets. Give one exact name, such as CRM_KEY.`,
        ),
  );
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
    if (key === "secrets") return secretProblems(setting);
    if (key !== "storage") return listProblems([key], SYNTAX[key as ListedPower], setting);
    return typeof setting === "boolean" ? [] : [{ path: [key], message: "storage must be true or false." }];
  });
}
