import type { PluggableClass } from "../../sdk/pluggable.ts";
import {
  type ClassMember,
  type ClassShape,
  describePluggable,
  isBuiltInName,
  lineageOf,
  mayDefine,
  memberKey,
  type PluggableMember,
  type PluggableShape,
  RESERVED_NAMES,
} from "../../sdk/protocol.ts";
import { type Breach, findBreaches } from "./breaches.ts";
import { type Use, usesOfThis } from "./source-uses.ts";

/** A pluggable's protocol, laid out for the checks that run on each use. */
export class ProtocolIndex {
  readonly shape: PluggableShape;
  private readonly cls: PluggableClass;
  private readonly members: Map<string, PluggableMember>;
  private sources: string[] | undefined;
  private uses: Use[] | undefined;

  constructor(cls: PluggableClass) {
    this.cls = cls;
    this.shape = describePluggable(cls);
    this.members = new Map(this.shape.members.map((member) => [memberKey(member), member]));
  }

  /** Two copies of one class agree on this. */
  get fingerprint(): string {
    const marked = this.shape.members.filter((member) => member.marker !== "unmarked");
    return [
      this.shape.name,
      ...marked.map((member) => `${member.marker} ${memberKey(member)}`).sort(),
    ].join();
  }

  find(name: string, isStatic: boolean): PluggableMember | undefined {
    const member = this.members.get(memberKey({ name, static: isStatic }));
    // An instance member named "static x" must not find the static x.
    return member?.static === isStatic ? member : undefined;
  }

  /** Also finds a member that only the class's source shows, such as a field that a method assigns later. */
  findOrInfer(name: string, isStatic: boolean): PluggableMember | undefined {
    const known = this.find(name, isStatic);
    if (known || isBuiltInName(name, isStatic)) return known;
    const isUsed = this.usesOf(name).some((use) => use.static === isStatic);
    return isUsed ? { name, static: isStatic, kind: "field", marker: "unmarked" } : undefined;
  }

  /** Whether the host's side of an instance or class may forward this member to the plugin. */
  mayForward({ name, static: isStatic }: ClassMember): boolean {
    const host = this.findOrInfer(name, isStatic);
    return host ? mayDefine(host) : !RESERVED_NAMES.has(name) && !isBuiltInName(name, isStatic);
  }

  /** Whether the class's own code uses this method only as `await this.name(...)`. */
  alwaysAwaits(name: string): boolean {
    const uses = this.usesOf(name);
    return uses.length > 0 && uses.every((use) => use.awaited);
  }

  breaches({ name, members }: Pick<ClassShape, "name" | "members">): Breach[] {
    const inferred = members.flatMap((member) =>
      this.find(member.name, member.static) ? [] : (this.findOrInfer(member.name, member.static) ?? []),
    );
    return findBreaches(name, members, { ...this.shape, members: [...this.shape.members, ...inferred] });
  }

  private usesOf(name: string): Use[] {
    this.sources ??= lineageOf(this.cls).map((link) => Function.prototype.toString.call(link));
    // Most of a plugin's names appear nowhere in the host's class, and then nothing has to be tokenized.
    if (!this.uses && !this.sources.some((source) => source.includes(`.${name}`))) return [];
    this.uses ??= this.sources.flatMap(usesOfThis);
    return this.uses.filter((use) => use.name === name);
  }
}

const indexes = new WeakMap<PluggableClass, ProtocolIndex>();

export function protocolOf(cls: PluggableClass): ProtocolIndex {
  let index = indexes.get(cls);
  if (!index) {
    index = new ProtocolIndex(cls);
    indexes.set(cls, index);
  }
  return index;
}
