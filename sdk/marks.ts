import { OffshootError } from "./errors.ts";
import { decoratedMarks, errorClasses, HOOK_KINDS, type HookKind, MARKERS, type Mark } from "./markers.ts";
import { MODULAR, type PluggableClass, ROOT } from "./pluggable.ts";

/** No plugin may define these: they would make an instance a thenable or change what it is. */
export const RESERVED_NAMES: ReadonlySet<string> = new Set(["then", "constructor", "__proto__"]);

/** How `static protocol` and messages spell a member. */
export function memberKey(member: { name: string; static: boolean }): string {
  return member.static ? `static ${member.name}` : member.name;
}

export function isHook(marker: string): marker is HookKind {
  return HOOK_KINDS.includes(marker as HookKind);
}

/** The class of Offshoot's own, Pluggable or Modular, that a pluggable descends from. */
export function rootOf(cls: PluggableClass): PluggableClass {
  return Object.hasOwn(cls, ROOT) ? cls : rootOf(Object.getPrototypeOf(cls));
}

function named(key: string): Pick<Mark, "name" | "static"> {
  return { name: key.replace(/^static\s+/, ""), static: /^static\s/.test(key) };
}

function listedMarks(cls: PluggableClass): Mark[] {
  const protocol: unknown = Object.getOwnPropertyDescriptor(cls, "protocol")?.value ?? {};
  const refuse = (problem: string): never => {
    throw new OffshootError("ERR_OFFSHOOT_PROJECT", `${cls.name}.protocol ${problem}`);
  };
  if (typeof protocol !== "object" || Array.isArray(protocol)) {
    refuse('must be an object such as { expected: ["export"] }.');
  }
  const keys = [...MARKERS, ...HOOK_KINDS];
  return Object.entries(protocol as object).flatMap(([key, listed]: [string, unknown]): Mark[] => {
    const marker =
      keys.find((known) => known === key) ?? refuse(`has the unknown key "${key}". Use ${keys.join(", ")}.`);
    if (marker === "alternative") {
      const problem = 'needs error classes by method under "alternative", as in { react: [RangeError] }.';
      if (typeof listed !== "object" || listed === null) return refuse(problem);
      return Object.entries(listed).map(([name, given]) => ({
        ...named(name),
        marker,
        errors: errorClasses(given) ?? refuse(problem),
      }));
    }
    if (!Array.isArray(listed) || listed.some((name) => typeof name !== "string")) {
      return refuse(`needs a list of member names under "${key}".`);
    }
    return listed.map((name: string) => ({ ...named(name), marker }));
  });
}

/** A method may have one marker and one way for plugins to add to it. */
function clash({ marker: a }: Mark, { marker: b }: Mark): boolean {
  return a !== b && (isHook(a) === isHook(b) || a === "forbidden" || b === "forbidden");
}

/** Why a class may not carry this mark, as the end of a sentence and the fix. */
function objection(cls: PluggableClass, mark: Mark): string | undefined {
  if (mark.marker === "forbidden") return undefined;
  const isOffshoots =
    mark.static && MODULAR in cls && mark.name !== "name" && Object.hasOwn(rootOf(cls), mark.name);
  if (RESERVED_NAMES.has(mark.name) || isOffshoots)
    return "plugins can never use that name. Remove the marker";
  if (!isHook(mark.marker)) return undefined;
  if (!(MODULAR in cls)) return "it does not extend Modular. Extend that, or use `accepted`";
  let holder: object | null = mark.static ? null : cls.prototype;
  while (holder && !Object.hasOwn(holder, mark.name)) holder = Object.getPrototypeOf(holder);
  const isMethod = holder && typeof Object.getOwnPropertyDescriptor(holder, mark.name)?.value === "function";
  return isMethod ? undefined : "that is no instance method of the class. Declare it as one, with a body";
}

/** What one class body marks, in all spellings. Throws if the marks make no sense. */
export function marksOf(cls: PluggableClass): Mark[] {
  const marks = [...decoratedMarks(cls), ...listedMarks(cls)];
  for (const mark of marks) {
    const key = memberKey(mark);
    const other = marks.find((candidate) => memberKey(candidate) === key && clash(mark, candidate));
    const reason = objection(cls, mark);
    const problem = other
      ? `both ${mark.marker} and ${other.marker}. Keep one marker`
      : reason && `${mark.marker}, but ${reason}`;
    if (problem) throw new OffshootError("ERR_OFFSHOOT_PROJECT", `${cls.name} marks ${key} ${problem}.`);
  }
  return marks;
}
