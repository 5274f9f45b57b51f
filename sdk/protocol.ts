import { OffshootError } from "./errors.ts";
import { decoratedMarks, MARKERS, type Mark, type Marker } from "./markers.ts";
import { type PluggableClass, ROOT } from "./pluggable.ts";

export interface ClassMember {
  name: string;
  static: boolean;
  /** A field that holds a function counts as a method. */
  kind: "method" | "accessor" | "field";
  async?: true;
}

export interface PluggableMember extends ClassMember {
  marker: Marker | "unmarked";
}

/** A pluggable as data. It holds names only, never values. */
export interface PluggableShape {
  name: string;
  /** The pluggables that it extends, nearest first. */
  parents: string[];
  members: PluggableMember[];
}

/** A plugin's class as data: enough to build its proxy without starting its isolate. */
export interface ClassShape {
  name: string;
  /** The key of the bundle entry that exports it. */
  file: string;
  export: string;
  /** Null for an entry point's class that extends none. */
  pluggable: string | null;
  members: ClassMember[];
}

/** No plugin may define these: they would make an instance a thenable or change what it is. */
export const RESERVED_NAMES: ReadonlySet<string> = new Set(["then", "constructor", "__proto__"]);

/** Names that every object or class has. A plugin's versions stay in its isolate unless the host marks them. */
export function isBuiltInName(name: string, isStatic: boolean): boolean {
  return isStatic
    ? name in Function.prototype || name === "prototype" || name === "protocol"
    : name in Object.prototype;
}

/** How `static protocol` and messages spell a member. */
export function memberKey(member: { name: string; static: boolean }): string {
  return member.static ? `static ${member.name}` : member.name;
}

export function isPluggable(value: unknown): value is PluggableClass {
  return typeof value === "function" && ROOT in value && !Object.hasOwn(value, ROOT);
}

/** The class and the pluggables above it, nearest first. */
export function lineageOf(cls: PluggableClass): PluggableClass[] {
  const chain: PluggableClass[] = [];
  for (let link: unknown = cls; isPluggable(link); link = Object.getPrototypeOf(link)) chain.push(link);
  return chain;
}

export function describeProperty(name: string, isStatic: boolean, property: PropertyDescriptor): ClassMember {
  if (!("value" in property)) return { name, static: isStatic, kind: "accessor" };
  if (typeof property.value !== "function") return { name, static: isStatic, kind: "field" };
  const method: ClassMember = { name, static: isStatic, kind: "method" };
  return property.value[Symbol.toStringTag] === "AsyncFunction" ? { ...method, async: true } : method;
}

/** The members of one class body that exist before any instance does. */
export function declaredMembers(cls: PluggableClass): ClassMember[] {
  const of = (holder: object, isStatic: boolean, implicit: string[]): ClassMember[] =>
    Object.entries(Object.getOwnPropertyDescriptors(holder))
      .filter(([name]) => !implicit.includes(name))
      .map(([name, property]) => describeProperty(name, isStatic, property));
  return [
    ...of(cls.prototype, false, ["constructor"]),
    ...of(cls, true, ["length", "name", "prototype", "protocol", "arguments", "caller"]),
  ];
}

function listedMarks(cls: PluggableClass): Mark[] {
  const protocol: unknown = Object.getOwnPropertyDescriptor(cls, "protocol")?.value ?? {};
  const refuse = (problem: string): OffshootError =>
    new OffshootError("ERR_OFFSHOOT_PROJECT", `${cls.name}.protocol ${problem}`);
  if (typeof protocol !== "object" || Array.isArray(protocol)) {
    throw refuse('must be an object such as { expected: ["export"] }.');
  }
  return Object.entries(protocol as object).flatMap(([key, names]: [string, unknown]): Mark[] => {
    const marker = MARKERS.find((known) => known === key);
    if (!marker) throw refuse(`has the unknown key "${key}". Use ${MARKERS.join(", ")}.`);
    if (!Array.isArray(names) || names.some((name) => typeof name !== "string")) {
      throw refuse(`needs a list of member names under "${key}".`);
    }
    return names.map((name: string) => ({
      name: name.replace(/^static\s+/, ""),
      static: /^static\s/.test(name),
      marker,
    }));
  });
}

function ownMarks(cls: PluggableClass): Mark[] {
  const marks = new Map<string, Mark>();
  for (const mark of [...decoratedMarks(cls), ...listedMarks(cls)]) {
    const key = memberKey(mark);
    const other = marks.get(key)?.marker ?? mark.marker;
    if (other !== mark.marker) {
      const message = `${cls.name} marks ${key} both ${other} and ${mark.marker}. Keep one marker.`;
      throw new OffshootError("ERR_OFFSHOOT_PROJECT", message);
    }
    if (RESERVED_NAMES.has(mark.name) && mark.marker !== "forbidden") {
      const message = `${cls.name} marks ${key} ${mark.marker}, but plugins can never use that name. Remove the marker.`;
      throw new OffshootError("ERR_OFFSHOOT_PROJECT", message);
    }
    marks.set(key, mark);
  }
  return [...marks.values()];
}

const shapes = new WeakMap<PluggableClass, PluggableShape>();

/**
 * Reads a pluggable's members and markers, inherited ones included. A marked name that the class body does
 * not hold is listed as a field: it is an instance field or an abstract method.
 */
export function describePluggable(cls: PluggableClass): PluggableShape {
  const known = shapes.get(cls);
  if (known) return known;
  const lineage = lineageOf(cls);
  const members = new Map<string, PluggableMember>();
  for (const link of lineage.toReversed()) {
    for (const member of declaredMembers(link)) {
      const key = memberKey(member);
      members.set(key, { ...member, marker: members.get(key)?.marker ?? "unmarked" });
    }
    for (const mark of ownMarks(link)) {
      const key = memberKey(mark);
      members.set(key, { kind: "field", ...members.get(key), ...mark });
    }
  }
  const shape = {
    name: cls.name,
    parents: lineage.slice(1).map((link) => link.name),
    members: [...members.values()],
  };
  shapes.set(cls, shape);
  return shape;
}

export function mayDefine(member: PluggableMember): boolean {
  return member.marker === "expected" || member.marker === "accepted";
}

export function mayUse(member: PluggableMember): boolean {
  return mayDefine(member) || member.marker === "exposed";
}
