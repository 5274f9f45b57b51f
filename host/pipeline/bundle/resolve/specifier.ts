const MAX_QUOTED = 200;

/** `@scope/name/sub` → `@scope/name` and `./sub`. */
export function splitSpecifier(specifier: string): { name: string; subpath: string } {
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  return { name, subpath: `.${specifier.slice(name.length)}` };
}

export function isPathSpecifier(specifier: string): boolean {
  return /^(\.\.?$|\.{0,2}[\\/]|[a-z]:[\\/])/i.test(specifier);
}

/** A plugin's text, short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text);
}
