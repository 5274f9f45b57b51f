import type { Origin } from "../../sandbox/client/origin.ts";
import { relayed } from "../../sandbox/client/relay.ts";
import { defineHidden } from "../../sandbox/wire/errors.ts";
import { OffshootError } from "../../sdk/errors.ts";
import { EXTENDS, type PluggableClass } from "../../sdk/pluggable.ts";
import { type ClassMember, type ClassShape, isPluggable, lineageOf } from "../../sdk/protocol.ts";
import { type AnyClass, subclass } from "../../sdk/subclass.ts";
import { isCopy } from "../pluggables/identity.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import { printable } from "../project/text.ts";
import { prototypeForwarder, staticForwarder } from "./forwarders.ts";
import type { Isolate } from "./isolate.ts";
import { links, type Mode, proxyBases } from "./links.ts";

/** Stands in for a pluggable where an entry point's class has none. */
export class NoPluggable {
  [Symbol.dispose](): void {}
}

/** Lets `instanceof` hold for the application's own copy of a pluggable. */
export function answerToCopies(prototype: object, base: PluggableClass): void {
  // Only for the host's own classes: every proxy of a pluggable is a pluggable too.
  Object.defineProperty(prototype, EXTENDS, {
    value: (cls: object) =>
      !proxyBases.has(cls) && isPluggable(cls) && lineageOf(base).some((link) => isCopy(cls, link)),
    configurable: true,
  });
}

interface ProxyOwner {
  readonly origin: Origin;
  isolate(): Isolate;
  isolateForInstance(): Isolate;
}

/** A subclass of the host's pluggable whose members run in a plugin's isolate. */
export class ProxyClass {
  readonly cls: AnyClass;
  readonly base: PluggableClass | undefined;
  /** The isolate that holds its static members. */
  readonly isolate: () => Isolate;
  shape: ClassShape;
  /** The members of the shape that the class shows. */
  forwarded: ClassMember[] = [];
  private readonly plugin: ProxyOwner;
  private refusal: string | undefined;

  constructor(plugin: ProxyOwner, shape: ClassShape, base: PluggableClass | undefined) {
    const Base = (base ?? NoPluggable) as AnyClass;
    this.plugin = plugin;
    this.shape = shape;
    this.base = base;
    this.isolate = () => plugin.isolate();
    // The host's constructor runs when the plugin's calls `super()`, with the arguments given there.
    this.cls = subclass(
      Base,
      shape.name,
      (newTarget, args) => this.construct(newTarget, args, "block") as object,
    );
    relayed.set(this.cls, (_, args) => this.construct(this.cls, args, "relay"));
    defineHidden(this.cls.prototype, Symbol.dispose, function dispose(this: object): void {
      (Base.prototype as Disposable)[Symbol.dispose]?.call(this);
      const link = links.get(this);
      link?.isolate.instances.dispose(this, link);
    });
    proxyBases.set(this.cls, base);
    if (base) answerToCopies(this.cls.prototype, base);
    this.reshape(shape);
  }

  /** Takes on the members of a newer version of the class. */
  reshape(shape: ClassShape): void {
    const holder = (member: ClassMember): object => (member.static ? this.cls : this.cls.prototype);
    for (const member of this.forwarded) Reflect.deleteProperty(holder(member), member.name);
    const protocol = protocolOf(this.base ?? NoPluggable);
    this.shape = shape;
    this.forwarded = shape.members.filter((member) => protocol.mayForward(member));
    // The application's markers may have changed since the plugin was installed.
    this.refusal = protocol.breaches(shape)[0]?.message;
    for (const member of this.forwarded) {
      if (member.static)
        Object.defineProperty(
          this.cls,
          member.name,
          staticForwarder(member, shape.name, this.isolate, false),
        );
      else if (member.kind !== "field")
        Object.defineProperty(this.cls.prototype, member.name, prototypeForwarder(member));
    }
  }

  construct(newTarget: AnyClass, args: unknown[], mode: Mode): unknown {
    if (this.refusal) {
      const { origin } = this.plugin;
      const message = printable(
        `${this.refusal} Then ${origin.isLoaded ? "build" : "install"} ${origin.plugin} again.`,
      );
      throw new OffshootError("ERR_PLUGIN_INVALID", message, origin);
    }
    return this.plugin.isolateForInstance().instances.construct(this, newTarget, args, mode);
  }
}
