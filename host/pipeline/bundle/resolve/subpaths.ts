import { isRecord } from "../../../project/records.ts";
import { entryOf } from "./manifest.ts";

/** The first target whose conditions hold. `null` is a package's way to say that there is none. */
function chooseTarget(value: unknown, conditions: readonly string[]): string | null | undefined {
  if (typeof value === "string" || value === null) return value;
  let choices: unknown[] = [];
  if (Array.isArray(value)) choices = value;
  else if (isRecord(value)) {
    const keys = Object.keys(value).filter((key) => key === "default" || conditions.includes(key));
    choices = keys.map((key) => value[key]);
  }
  for (const choice of choices) {
    const target = chooseTarget(choice, conditions);
    if (target !== undefined) return target;
  }
  return undefined;
}

/** What the `*` of `pattern` stands for in `subpath`. */
function matchPattern(pattern: string, subpath: string): string | undefined {
  const star = pattern.indexOf("*");
  if (star < 0 || subpath.length < pattern.length) return undefined;
  const suffix = pattern.slice(star + 1);
  if (!subpath.startsWith(pattern.slice(0, star)) || !subpath.endsWith(suffix)) return undefined;
  return subpath.slice(star, subpath.length - suffix.length);
}

/**
 * Looks `subpath` (`.`, `./name` or `#name`) up in a package's `exports` or `imports`, by Node's rules.
 * No key becomes a regular expression, since a hostile one would stall the host. The target is not yet confined.
 */
export function mapSubpath(
  field: unknown,
  subpath: string,
  conditions: readonly string[],
): string | undefined {
  const isMap = isRecord(field) && Object.keys(field).some((key) => /^[.#]/.test(key));
  const map = isMap ? field : { ".": field };
  const exact = entryOf(map, subpath);
  if (exact !== undefined) return chooseTarget(exact, conditions) ?? undefined;
  const [pattern] = Object.keys(map)
    .filter((key) => matchPattern(key, subpath) !== undefined)
    .sort((a, b) => b.indexOf("*") - a.indexOf("*") || b.length - a.length);
  if (pattern === undefined) return undefined;
  const pieces = chooseTarget(map[pattern], conditions)?.split("*", 16);
  return pieces?.join(matchPattern(pattern, subpath));
}
