import { LIMITS } from "../../sandbox/wire/limits.ts";
import type { Finding } from "../../sdk/errors.ts";
import type { InspectedClass } from "../../sdk/inspect-classes.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import {
  type ClassMember,
  type ClassShape,
  MEMBER_KINDS,
  memberKey,
  type PluggableShape,
} from "../../sdk/protocol.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import { invalidPlugin } from "../project/text.ts";
import { NoPluggable } from "../proxies/proxy-class.ts";
import type { PluginSpec } from "../proxies/types.ts";
import type { Expectation } from "./review/types.ts";

/** It becomes a key of what `discover` returns, which must stay an ordinary object that is no thenable. */
function isClassName(name: string): boolean {
  return (
    /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name) && name !== "then" && !(name in Object.prototype)
  );
}

function isName(value: unknown): value is string {
  return typeof value === "string" && value.length <= LIMITS.nameLength;
}

/** What the guest said of its classes, copied field by field: it goes into the manifest. */
function readInspection(answer: unknown): InspectedClass[] | undefined {
  if (!Array.isArray(answer) || answer.length > LIMITS.members) return undefined;
  const classes: InspectedClass[] = [];
  for (const given of answer as Partial<InspectedClass>[]) {
    const { name, file, export: exported, pluggable, members, identity, extended } = given ?? {};
    if (
      typeof file !== "string" ||
      !isName(exported) ||
      !isName(name) ||
      !(pluggable === null || isName(pluggable))
    )
      return undefined;
    if (!Array.isArray(members) || members.length > LIMITS.members) return undefined;
    const copied: ClassMember[] = [];
    for (const member of members) {
      if (!isName(member?.name) || !MEMBER_KINDS.includes(member.kind)) return undefined;
      copied.push({
        name: member.name,
        static: member.static === true,
        kind: member.kind,
        ...(member.async && { async: true }),
      });
    }
    classes.push({
      name,
      file,
      export: exported,
      pluggable,
      members: copied,
      identity: typeof identity === "number" ? identity : -1,
      extended: extended === true,
    });
  }
  return classes;
}

/** The classes in a build, which may have been forged. The markers are enforced when they are used. */
export function readShapes(given: unknown): ClassShape[] | undefined {
  const classes = readInspection(given);
  if (!classes?.every(({ name, pluggable }) => isClassName(name) && pluggable !== null)) return undefined;
  return classes.map(({ identity: _identity, extended: _extended, ...shape }, index) =>
    (given as ClassShape[])[index]?.loadsAsync ? { ...shape, loadsAsync: true } : shape,
  );
}

/** Only the syntax shows instance fields and a `static name`, and only the running class shows what code added. */
function merge(real: ClassMember[], reviewed: ClassMember[]): ClassMember[] {
  const members = new Map(
    [...reviewed.filter((member) => !member.static || member.name === "name"), ...real].map((member) => [
      memberKey(member),
      member,
    ]),
  );
  return [...members].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, member]) => member);
}

export function filesWithClasses(reviewed: ClassShape[], expectations: Expectation[]): string[] {
  return [...new Set([...reviewed.map((shape) => shape.file), ...expectations.map(({ entry }) => entry)])];
}

/**
 * Holds a plugin's classes to their protocols once its code has run, and finds those that review could not follow.
 * `inspected` is what `inspectClasses` gave, which a sandboxed plugin can forge. Throws ERR_PLUGIN_INVALID.
 */
export function checkClasses(
  { name, classes: reviewed, folder }: Pick<PluginSpec, "name" | "classes" | "folder">,
  pluggables: ReadonlyMap<string, PluggableClass>,
  expectations: Expectation[],
  inspected: unknown,
): ClassShape[] {
  const findings: Finding[] = [];
  const report = (file: string, rule: string, message: string): void => {
    findings.push({
      rule,
      severity: "error",
      message,
      file: [folder, file].filter(Boolean).join("/"),
      line: 1,
      column: 1,
    });
  };

  const found = readInspection(inspected);
  if (!found) {
    report(
      filesWithClasses(reviewed, expectations)[0] ?? "",
      "load/failed",
      `Its classes cannot be read. A class may have ${LIMITS.members} members, with names of up to ${LIMITS.nameLength} characters.`,
    );
    throw invalidPlugin(name, findings);
  }

  const seen = (cls: InspectedClass): ClassShape | undefined =>
    reviewed.find((shape) => shape.file === cls.file && shape.export === cls.export);
  const protocol = (cls: ClassShape): PluggableShape | undefined => {
    const base = cls.pluggable === null ? undefined : pluggables.get(cls.pluggable);
    return base && protocolOf(base).shape;
  };
  const meets = (cls: ClassShape, wanted: Expectation): boolean => {
    if (cls.file !== wanted.entry) return false;
    if ("export" in wanted) return cls.export === wanted.export;
    return cls.pluggable === wanted.pluggable || (protocol(cls)?.parents.includes(wanted.pluggable) ?? false);
  };

  const shapes: ClassShape[] = [];
  const taken = new Set(found.filter(seen).map((cls) => cls.identity));
  for (const cls of found) {
    const known = seen(cls);
    if (!known && (taken.has(cls.identity) || !expectations.some((wanted) => meets(cls, wanted)))) continue;
    taken.add(cls.identity);
    const members = merge(cls.members, known?.members ?? []);
    const shape: ClassShape = {
      name: known?.name ?? cls.name,
      file: cls.file,
      export: cls.export,
      pluggable: cls.pluggable,
      members,
    };
    const base = pluggables.get(shape.pluggable ?? "");
    const breaches = protocolOf(base ?? NoPluggable).breaches(shape);
    if (!known && cls.extended && breaches.some(({ rule }) => rule === "protocol/missing")) continue;
    if (
      !isClassName(shape.name) ||
      (shape.pluggable !== null && !protocol(shape)) ||
      (known?.pluggable && !shape.pluggable)
    ) {
      report(
        cls.file,
        "protocol/no-class",
        `Once it has run, the export ${cls.export} is not a named class that extends a known pluggable.`,
      );
    } else shapes.push(shape);
    for (const { rule, message } of breaches)
      report(cls.file, rule, `${message} This showed when its code ran.`);
  }
  const exportsOfReview = reviewed.map((shape): Expectation => ({ entry: shape.file, export: shape.export }));
  for (const wanted of findings.length > 0 ? [] : [...exportsOfReview, ...expectations]) {
    if (shapes.some((shape) => meets(shape, wanted))) continue;
    const what = "export" in wanted ? `as ${wanted.export}` : `that extends ${wanted.pluggable}`;
    report(
      wanted.entry,
      "protocol/no-class",
      `Once it has run, this file exports no class ${what}. Export one.`,
    );
  }
  if (findings.length > 0) throw invalidPlugin(name, findings);
  return shapes;
}
