import type { PluggableClass } from "../../sdk/pluggable.ts";
import { describePluggable, lineageOf, memberKey } from "../../sdk/protocol.ts";
import { warn } from "../project/warnings.ts";
import { protocolOf } from "./protocol-index.ts";
import type { HostModules } from "./types.ts";

// Plugins know a pluggable by its name in the source, which a bundler may change. Its members' names it leaves alone.

/** The classes that stand for recorded pluggables until the application hands over its own. */
export const standIns = new WeakSet<PluggableClass>();

/** The names of the pluggables that were found under `modules`, or recorded from there. */
export const sourceNames = new Set<string>();

const signatures = new WeakMap<PluggableClass, string>();

/** The markers and methods of a class and of its parents. Compilers differ over which unmarked fields exist. */
export function signatureOf(cls: PluggableClass): string {
  const membersOf = (link: PluggableClass): string[] =>
    describePluggable(link)
      .members.filter(({ kind, marker }) => kind !== "field" || marker !== "unmarked")
      .map((member) => `${member.marker} ${memberKey(member)}`)
      .sort();
  const signature = signatures.get(cls) ?? JSON.stringify(lineageOf(cls).map(membersOf));
  signatures.set(cls, signature);
  return signature;
}

export function isShort(name: string): boolean {
  return name.length <= 3;
}

/** A name may be short by choice, as `Job` is. A minifier shortens what the class extends too. */
export function looksMinified(cls: PluggableClass): boolean {
  const extendsByName = /^class\b[^{]*?\bextends\s+(?!require\b)[\w$]{4}/;
  return isShort(cls.name) && !extendsByName.test(Function.prototype.toString.call(cls));
}

/** As `g`, or as `_Format`, `Format2`, `Format$1` or `src_Format` where names clashed. */
function isRenamed(cls: PluggableClass, known: PluggableClass): boolean {
  if (sourceNames.has(cls.name)) return false;
  const [before = "", after] = cls.name.split(known.name);
  const isDecorated = after !== undefined && /(^|_)$/.test(before) && /^[$_]?\d*$/.test(after);
  return (isDecorated || looksMinified(cls)) && signatureOf(cls) === signatureOf(known);
}

/** Whether `cls` was made from the same source as `known`, as far as a class can show. */
export function isCopy(cls: PluggableClass, known: PluggableClass): boolean {
  if (cls.name !== known.name) return isRenamed(cls, known);
  return protocolOf(cls).fingerprint === protocolOf(known).fingerprint;
}

export function rename(cls: object, name: string): void {
  Reflect.defineProperty(cls, "name", { value: name });
}

function originalsOf(cls: PluggableClass, known: ReadonlyMap<string, PluggableClass>): PluggableClass[] {
  return [...known.values()].filter((candidate) => isRenamed(cls, candidate));
}

/** Gives a class that a bundler renamed, and its parents, their names back. It never chooses between two that fit. */
export function restoreNames(cls: PluggableClass, known: ReadonlyMap<string, PluggableClass>): void {
  for (const link of lineageOf(cls)) {
    const [original, other] = known.has(link.name) ? [] : originalsOf(link, known);
    if (!original || other) continue;
    const originals = lineageOf(original);
    for (const [index, renamed] of lineageOf(link).entries()) rename(renamed, originals[index]?.name ?? "");
  }
}

/**
 * Takes a class that the application hands over. It is the one that the application imported, so it replaces any
 * copy. If it is no pluggable that the host knew, this returns what warns of that.
 */
export function adopt({ pluggables }: HostModules, cls: PluggableClass): (() => void) | undefined {
  restoreNames(cls, pluggables);
  const twins = pluggables.has(cls.name) ? undefined : originalsOf(cls, pluggables).map(({ name }) => name);
  for (const link of lineageOf(cls)) {
    const present = pluggables.get(link.name);
    if (link === cls || (present && standIns.has(present))) pluggables.set(link.name, link);
  }
  return twins && (() => warnOfUnknown(cls, twins));
}

function warnOfUnknown({ name }: PluggableClass, twins: string[]): void {
  const keepName = `keep its name in the class, as in \`static name = "${twins[0] ?? "ExportFormat"}"\``;
  const advice =
    twins.length > 1
      ? `It could be ${twins.join(" or ")}, which have the same members, so ${keepName}.`
      : `Export it from a file listed under \`modules\` in offshoot.yml, run \`offshoot install\`, and deploy .offshoot. If a minifier renamed it, you can instead ${keepName}.`;
  warn("OFFSHOOT_UNKNOWN_PLUGGABLE", `The class "${name}" matches no pluggable that plugins know. ${advice}`);
}
