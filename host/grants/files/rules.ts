import { posix } from "node:path";

/** An entry of `read` or `write` in one spelling, with `.` for the project. Undefined if it is not inside the project. */
export function parsePathRule(entry: string): string | undefined {
  const path = posix.normalize(entry.replaceAll("\\", "/"));
  if (/^(\/|[a-z]:|~(\/|$)|\.\.(\/|$))/i.test(path) || path.includes("*")) return undefined;
  return path.replace(/\/$/, "");
}

export function coversPath(rule: string, path: string): boolean {
  return rule === "." || path === rule || path.startsWith(`${rule}/`);
}
