import type { PluggableClass } from "../../sdk/pluggable.ts";
import {
  type ClassMember,
  describePluggable,
  isBuiltInName,
  lineageOf,
  mayDefine,
  memberKey,
  type PluggableMember,
  type PluggableShape,
  RESERVED_NAMES,
} from "../../sdk/protocol.ts";

/** A pluggable's protocol, laid out for the checks that run on each use. */
export class ProtocolIndex {
  readonly shape: PluggableShape;
  private readonly cls: PluggableClass;
  private readonly members: Map<string, PluggableMember>;
  private mentioned: Set<string> | undefined;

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

  /** Whether the host's side of an instance or class may forward this member to the plugin. */
  mayForward({ name, static: isStatic }: ClassMember): boolean {
    const host = this.find(name, isStatic);
    if (host) return mayDefine(host);
    return !RESERVED_NAMES.has(name) && !isBuiltInName(name, isStatic) && !this.mentions(name);
  }

  /** A field that a method assigns later is on no instance yet, and shows only in the class's source. */
  private mentions(name: string): boolean {
    this.mentioned ??= new Set(
      lineageOf(this.cls).flatMap((link) =>
        [...Function.prototype.toString.call(link).matchAll(/\bthis\s*\??\.\s*([\p{ID_Continue}$]+)/gu)].map(
          (match) => match[1] as string,
        ),
      ),
    );
    return this.mentioned.has(name);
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
