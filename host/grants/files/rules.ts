export function coversPath(rule: string, path: string): boolean {
  return rule === "." || path === rule || path.startsWith(`${rule}/`);
}
