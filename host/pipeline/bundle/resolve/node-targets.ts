import { isRecord } from "../../../project/records.ts";
import { matchSubpath } from "./subpaths.ts";

/** A target that Node rejects. Only an array around it carries on. */
export const INVALID: unique symbol = Symbol("invalid");
/** Longer than any path, so that a target full of stars cannot multiply a long specifier. */
const MAX_TARGET_LENGTH = 32_768;

type Choice = string | null | undefined | typeof INVALID;

function hasForbiddenSegment(path: string): boolean {
  const plain = path.replace(/%[0-7][\da-f]/gi, decodeURIComponent);
  return /(^|[\\/])(\.\.?|node_modules)([\\/]|$)/i.test(plain);
}

function isValid(target: string, mayNamePackage: () => boolean): boolean {
  if (target.startsWith("./")) return !hasForbiddenSegment(target.slice(2));
  return !/^(\.\.)?\//.test(target) && !URL.canParse(target) && mayNamePackage();
}

function choose(value: unknown, conditions: readonly string[], mayNamePackage: () => boolean): Choice {
  if (value === null) return null;
  if (typeof value === "string") return isValid(value, mayNamePackage) ? value : INVALID;
  if (Array.isArray(value)) {
    let failure: Choice = value.length === 0 ? null : undefined;
    for (const item of value) {
      const choice = choose(item, conditions, mayNamePackage);
      if (typeof choice === "string") return choice;
      if (choice !== undefined) failure = choice;
    }
    return failure;
  }
  if (!isRecord(value)) return INVALID;
  for (const key of Object.keys(value)) {
    if (key !== "default" && !conditions.includes(key)) continue;
    const choice = choose(value[key], conditions, mayNamePackage);
    if (choice !== undefined) return choice;
  }
  return undefined;
}

/**
 * What Node makes of `subpath` in `exports` or `imports`: a relative URL, or in `imports` a package's name too.
 * The first `skipped` such names count as invalid.
 */
export function nodeTarget(
  field: unknown,
  subpath: string,
  conditions: readonly string[],
  skipped: number,
): string | typeof INVALID | undefined {
  if (subpath.startsWith("#") && (subpath === "#" || subpath.endsWith("/"))) return undefined;
  const match = matchSubpath(field, subpath, (key) => key.indexOf("*") === key.lastIndexOf("*"));
  let names = 0;
  const target = match && choose(match.value, conditions, () => subpath.startsWith("#") && ++names > skipped);
  if (typeof target !== "string") return target ?? undefined;
  const star = match?.star;
  if (star === undefined) return target;
  if (target.startsWith("./") && hasForbiddenSegment(star)) return undefined;
  const pieces = target.split("*", MAX_TARGET_LENGTH);
  return pieces.length * star.length > MAX_TARGET_LENGTH ? undefined : pieces.join(star);
}
