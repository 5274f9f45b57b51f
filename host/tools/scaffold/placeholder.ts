const PLACEHOLDERS: [type: RegExp, value: string][] = [
  [/^(void|undefined|unknown|any)$|^[^(?]+\|\s*(undefined|void)$/, "undefined"],
  [/^null$|^[^(?]+\|\s*null$/, "null"],
  [/^string$/, '""'],
  [/^number$/, "0"],
  [/^bigint$/, "0n"],
  [/^boolean$/, "false"],
  [/^(readonly )?[\w$.]+(\[\])+$|^(Readonly)?Array<[^<>]+>$/, "[]"],
  [/^object$|^Record<string, [^<>]+>$/, "{}"],
  [/^(Readonly)?Map<[^<>]+>$/, "new Map()"],
  [/^(Readonly)?Set<[^<>]+>$/, "new Set()"],
  [/^Uint8Array$/, "new Uint8Array()"],
];

const LITERAL = /^\|?\s*("[^"\\]*"|'[^'\\]*'|\d+)\s*(\|[^?]*)?$/;

/** The source of a plain value of this type, if the type's text is enough to name one. */
export function placeholder(type: string | undefined): string | undefined {
  if (type === undefined) return undefined;
  return PLACEHOLDERS.find(([pattern]) => pattern.test(type))?.[1] ?? LITERAL.exec(type)?.[1];
}

/** What a promise of this type resolves to, if it is a promise. */
export function promised(type: string | undefined): string | undefined {
  const [, inner] = /^Promise<(.*)>$/s.exec(type ?? "") ?? [];
  // In `Promise<A> | Promise<B>`, the first bracket closes before the end.
  return inner === undefined || /^[^<]*[^=]>/.test(inner) ? undefined : inner.trim();
}

/** The type that the compiler gives a field from a simple initial value. */
export function inferredType(code: string | undefined): string | undefined {
  if (/^(["'])[^"']*\1$/.test(code ?? "")) return "string";
  if (/^-?[\d_.]+$/.test(code ?? "")) return "number";
  return code === "true" || code === "false" ? "boolean" : undefined;
}

/** For the text of a value or of a type. */
export function isArrowFunction(text: string | undefined): boolean {
  return /^(async\s*)?\([^()]*\)\s*(:[^=]*)?=>/.test(text ?? "");
}
