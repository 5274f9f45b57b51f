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
 * The entry for `subpath` (`.`, `./name` or `#name`) in a package's `exports` or `imports`, and what its `*` stands
 * for. No key becomes a regular expression, since a hostile one would stall the host.
 */
export function matchSubpath(
  field: unknown,
  subpath: string,
  isPattern: (key: string) => boolean = () => true,
): { value: unknown; star?: string | undefined } | undefined {
  const isMap = isRecord(field) && Object.keys(field).some((key) => /^[.#]/.test(key));
  const map = isMap ? field : { ".": field };
  const exact = entryOf(map, subpath);
  if (exact !== undefined) return { value: exact };
  const [pattern] = Object.keys(map)
    .filter((key) => matchPattern(key, subpath) !== undefined && isPattern(key))
    .sort((a, b) => b.indexOf("*") - a.indexOf("*") || b.length - a.length);
  return pattern === undefined ? undefined : { value: map[pattern], star: matchPattern(pattern, subpath) };
}

/** The target for `subpath` by the lenient rules, which take any text for a path. It is not yet confined. */
export function mapSubpath(
  field: unknown,
  subpath: string,
  conditions: readonly string[],
): string | undefined {
  const match = matchSubpath(field, subpath);
  const target = chooseTarget(match?.value, conditions) ?? undefined;
  return match?.star === undefined ? target : target?.split("*", 16).join(match.star);
}
