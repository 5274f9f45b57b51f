import type { PluggableClass } from "../../sdk/pluggable.ts";
import { describePluggable, isPluggable, lineageOf, memberKey } from "../../sdk/protocol.ts";
import { warn } from "../project/warnings.ts";
import { protocolOf } from "./protocol-index.ts";
import type { HostModules } from "./types.ts";

// Plugins know a pluggable by its name in the source, which a bundler may change. Its members' names it leaves alone.

/** The classes that stand for recorded pluggables until the application hands over its own. */
export const standIns = new WeakSet<PluggableClass>();

/** The pluggables that were found under `modules`, or recorded from there. Only these have their real names for sure. */
export const sourceClasses = new Map<string, PluggableClass>();

/** The classes that the application handed over, and those that got their names back. */
const handed = new WeakSet<object>();
const renamed = new WeakSet<object>();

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

/** The name that a class is born with is read-only, and one from `static name` is not. */
export function keepsName(cls: object): boolean {
  return Object.getOwnPropertyDescriptor(cls, "name")?.writable !== false;
}

function sourceOf(cls: PluggableClass): string {
  return Function.prototype.toString.call(cls);
}

/** A name may be short by choice, as `Job` is. A minifier shortens what the class extends too. */
export function looksMinified(cls: PluggableClass): boolean {
  if (!isShort(cls.name) || keepsName(cls)) return false;
  const [, heritage = ""] = /^class\b[^{]*?\bextends\b([^{]*)/.exec(sourceOf(cls)) ?? [];
  const parent: unknown = Object.getPrototypeOf(cls);
  if (isPluggable(parent) && heritage.trim() === parent.name) return looksMinified(parent);
  return !/(?<![\w$."'`/@-])(?!(require|class|extends|function|void)\b)[a-z_$][\w$]{3}/i.test(heritage);
}

/** As `g`, or as `_Format`, `Format$1` or `src_Format` where names clashed. People choose `Format2` too, so not that. */
function mayHaveBeen(cls: PluggableClass, name: string): boolean {
  if (cls.name === name || looksMinified(cls)) return true;
  const [before = "", after] = cls.name.split(name);
  const isDecorated = after !== undefined && /(^|_)$/.test(before) && /^(\$\d*)?$/.test(after);
  return isDecorated && !keepsName(cls) && !sourceClasses.has(cls.name);
}

function fits(cls: PluggableClass, known: PluggableClass): boolean {
  if (!mayHaveBeen(cls, known.name) || signatureOf(cls) !== signatureOf(known)) return false;
  const originals = lineageOf(known);
  return lineageOf(cls).every((link, index) => mayHaveBeen(link, originals[index]?.name ?? ""));
}

/** The pluggables that a class could be under another name. None, if it fits the one of its own name. */
function originalsOf(cls: PluggableClass, known: ReadonlyMap<string, PluggableClass>): PluggableClass[] {
  if (known.get(cls.name) === cls) return [];
  const found = [...known.values()].filter((other) => sourceClasses.has(other.name) && fits(cls, other));
  return found.some(({ name }) => name === cls.name) ? [] : found;
}

/** Whether `cls` was made from the same source as `known`, as far as a class can show. */
export function isCopy(cls: PluggableClass, known: PluggableClass): boolean {
  if (cls.name === known.name) return protocolOf(cls).fingerprint === protocolOf(known).fingerprint;
  if (!fits(cls, known)) return false;
  const originals = originalsOf(cls, sourceClasses);
  if (originals.length > 1) warnOfUnknown(cls, originals);
  return originals.length === 1 && originals[0]?.name === known.name;
}

export function rename(cls: { name: string }, name: string): void {
  if (cls.name !== name) renamed.add(cls);
  Reflect.defineProperty(cls, "name", { value: name });
}

/** Gives a class that a bundler renamed, and its parents, their names back. It never chooses between two that fit. */
export function restoreNames(cls: PluggableClass, known: ReadonlyMap<string, PluggableClass>): void {
  for (const link of lineageOf(cls)) {
    const [original, other] = originalsOf(link, known);
    if (!original || other) continue;
    const originals = lineageOf(original);
    for (const [index, each] of lineageOf(link).entries()) rename(each, originals[index]?.name ?? "");
  }
}

/**
 * Takes a class that the application hands over, perhaps in a list. It is the one that the application imported, so it
 * replaces any copy. If it is no pluggable that the host knew, this returns what warns of that.
 */
export function adopt(
  { pluggables }: HostModules,
  cls: PluggableClass,
  list: readonly PluggableClass[] = [],
): (() => void) | undefined {
  restoreNames(cls, pluggables);
  const earlier = pluggables.get(cls.name);
  const twins = originalsOf(cls, pluggables);
  if (earlier && earlier !== cls && handed.has(earlier) && (renamed.has(cls) || renamed.has(earlier))) {
    // A bundle may hold one class twice, and then the copies differ only in what a minifier chooses.
    const [one, other] = [cls, earlier].map((each) => sourceOf(each).replace(/\b(\w{1,3}|\d+)\b|\W/g, ""));
    if (one !== other || list.includes(earlier)) warnOfRivals(cls);
  }
  handed.add(cls);
  for (const link of lineageOf(cls)) {
    const present = pluggables.get(link.name);
    if (link === cls || (present && standIns.has(present))) pluggables.set(link.name, link);
  }
  return earlier && twins.length === 0 ? undefined : () => warnOfUnknown(cls, twins);
}

/** Whether a bundler may have given a class the name that it has. */
export function hasDoubtfulName(cls: PluggableClass): boolean {
  const numbered = sourceClasses.get(cls.name.replace(/_?\d+$/, ""));
  return looksMinified(cls) || (!!numbered && !keepsName(cls) && signatureOf(numbered) === signatureOf(cls));
}

export function keepNameAdvice(name: string): string {
  return `Keep each one's name in the class, as in \`static name = "${name}"\`, for which TypeScript needs useDefineForClassFields.`;
}

function warnOfRivals({ name }: PluggableClass): void {
  const problem = `Two different classes have the members of ${name}, and both now find its plugins.`;
  warn("OFFSHOOT_UNKNOWN_PLUGGABLE", `${problem} ${keepNameAdvice(name)}`);
}

function warnOfUnknown({ name }: PluggableClass, twins: PluggableClass[]): void {
  const advice =
    twins[0] && twins[1]
      ? `It could be ${twins.map((twin) => twin.name).join(" or ")}, which have the same members. ${keepNameAdvice(twins[0].name)}`
      : 'Export it from a file listed under `modules` in offshoot.yml, run `offshoot install`, and deploy .offshoot. If a bundler renamed it, you can instead keep its name in the class, as in `static name = "ExportFormat"`.';
  warn("OFFSHOOT_UNKNOWN_PLUGGABLE", `The class "${name}" matches no pluggable that plugins know. ${advice}`);
}
