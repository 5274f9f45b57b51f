import { didYouMean, printable } from "./text.ts";

const MAX_WARNINGS = 100;
const given = new Set<string>();

/** A process warning, for a mistake that earlier releases accepted. Each is given once. */
export function warn(code: `OFFSHOOT_${string}`, message: string): void {
  if (given.has(message) || given.size === MAX_WARNINGS) return;
  given.add(message);
  process.emitWarning(printable(message), { type: "OffshootWarning", code });
}

/** `known` has a key for each option, so that the compiler notices one that is added to the type alone. */
export function warnOfUnknownOptions<Options extends object>(
  caller: string,
  options: Options,
  known: Record<keyof Options, true>,
): void {
  const names = Object.keys(known);
  for (const key of Object.keys(options).filter((name) => !names.includes(name))) {
    const longer = names.filter((name) => key.length > 2 && name.startsWith(key));
    const hint = didYouMean(longer[0] ?? key, names) || ` It takes ${names.join(", ")}.`;
    warn("OFFSHOOT_UNKNOWN_OPTION", `${caller} has no option "${key.slice(0, 100)}", and ignores it.${hint}`);
  }
}
