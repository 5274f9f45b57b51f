import type { Marker } from "./markers.ts";
import { isHook, marksOf, memberKey, RESERVED_NAMES, rootOf } from "./marks.ts";
import { type PluggableClass, ROOT } from "./pluggable.ts";

export { memberKey, RESERVED_NAMES };

export const MEMBER_KINDS = ["method", "accessor", "field"] as const;

export interface ClassMember {
  name: string;
  static: boolean;
  /** A field that holds a function counts as a method. */
  kind: (typeof MEMBER_KINDS)[number];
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
  /** Its modules await the host as they load, so the host starts it ahead of any synchronous call. */
  loadsAsync?: true;
}

/** Names that every object or class has. A plugin's versions stay in its isolate unless the host marks them. */
export function isBuiltInName(name: string, isStatic: boolean): boolean {
  return isStatic
    ? name in Function.prototype || name === "prototype" || name === "protocol"
    : name in Object.prototype;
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
  for (const member of lineage.length > 0 ? declaredMembers(rootOf(cls)) : []) {
    members.set(memberKey(member), { ...member, marker: "forbidden" });
  }
  for (const link of lineage.toReversed()) {
    for (const member of declaredMembers(link)) {
      const key = memberKey(member);
      members.set(key, { ...member, marker: members.get(key)?.marker ?? "unmarked" });
    }
    for (const mark of marksOf(link)) {
      const key = memberKey(mark);
      const member = members.get(key);
      // A plugin may call a method that it may add to.
      const callable = member && mayUse(member) ? member.marker : "exposed";
      const marker = isHook(mark.marker) ? callable : mark.marker;
      members.set(key, { kind: "field", ...member, name: mark.name, static: mark.static, marker });
    }
  }
  const shape = {
    // The host gives a minified class its name back, which may be after this.
    get name() {
      return cls.name;
    },
    get parents() {
      return lineage.slice(1).map((link) => link.name);
    },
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
