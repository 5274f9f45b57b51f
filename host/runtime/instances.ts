import { staleError } from "../../sandbox/faults.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import { type OwnMember, Ref, type Reference } from "../../sandbox/wire/messages.ts";
import { argumentList } from "../../sandbox/wire/references.ts";
import { eachCollected, WeakTable } from "../../sandbox/wire/weak-table.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { type ClassMember, mayDefine, RESERVED_NAMES } from "../../sdk/protocol.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import { ownForwarder } from "./forwarders.ts";
import type { Isolate } from "./isolate.ts";
import { facades, type Link, links, whileConstructing } from "./links.ts";
import { pluggableOf } from "./members.ts";
import { NoPluggable, type ProxyClass } from "./proxy-class.ts";

interface Construction {
  proxy: ProxyClass;
  newTarget: AnyClass;
  instance?: object;
}

const KINDS: readonly unknown[] = ["method", "accessor", "field"];

function unmarkedFields(instance: object, base: PluggableClass): string[] {
  const protocol = protocolOf(base);
  return Object.keys(instance).filter((name) => !protocol.find(name, false));
}

/** The host's halves of the instances in one isolate. The guest numbers its own with odd ids, and the host with even. */
export class Instances {
  private readonly isolate: Isolate;
  private readonly byId: WeakTable<object>;
  /** Those that the plugin made and has not handed over, which nothing else would keep alive. */
  private readonly pinned = new Map<number, object>();
  /** The host's own instances for which the guest keeps state, as modular plugins do. */
  private readonly attached = new WeakMap<object, number>();
  private readonly constructions = new Map<number, Construction>();
  private lastTicket = 0;
  private lastAttached = 0;

  constructor(isolate: Isolate) {
    this.isolate = isolate;
    this.byId = new WeakTable((gone) => isolate.connection.notify("drop", [gone]), isolate.watch);
  }

  get size(): number {
    return this.byId.size;
  }

  construct(proxy: ProxyClass, newTarget: AnyClass, args: unknown[], async: boolean): unknown {
    const ticket = ++this.lastTicket;
    const construction: Construction = { proxy, newTarget };
    const finish = (result: unknown): object => {
      if (construction.instance && result === construction.instance) return construction.instance;
      throw this.refuse(`${proxy.shape.name}'s constructor must call super() and return nothing else.`);
    };
    const forget = (): void => void this.constructions.delete(ticket);
    this.constructions.set(ticket, construction);
    const send = (): unknown =>
      this.isolate.send(
        "construct",
        [proxy.shape.name, ticket, args],
        async,
        undefined,
        proxy.shape.name,
        "constructor",
      );
    if (async) return (send() as Promise<unknown>).then(finish).finally(forget);
    try {
      return finish(send());
    } finally {
      forget();
    }
  }

  /** The guest's `super()`. Returns the names of the fields that the plugin may not use. */
  pair(id: unknown, className: unknown, ticket: unknown, args: unknown): string[] {
    const construction = this.constructions.get(ticket as number);
    const proxy = construction?.proxy ?? this.isolate.plugin.proxyNamed(className);
    if (
      !proxy ||
      construction?.instance ||
      !Number.isSafeInteger(id) ||
      (id as number) % 2 !== 1 ||
      this.byId.get(id as number)
    ) {
      throw this.refuse("The plugin asked for an instance that it cannot have.");
    }
    this.isolate.connection.references.checkRoom(this.byId.size);
    const { base, shape } = proxy;
    const newTarget = construction?.newTarget ?? proxy.cls;
    const link: Link = {
      isolate: this.isolate,
      id: id as number,
      className: shape.name,
      base,
      nonBlocking: false,
      hostDepth: 0,
      mirrored: 0,
    };
    const bind = (instance: object): void => {
      if (links.has(instance) || this.byId.get(link.id)) return;
      links.set(instance, link);
      this.byId.receive(link.id, () => instance);
    };
    const instance = whileConstructing(newTarget.prototype, bind, () =>
      Reflect.construct((base ?? NoPluggable) as AnyClass, argumentList(args), newTarget),
    );
    bind(instance);
    if (construction) construction.instance = instance;
    else this.pinned.set(link.id, instance);

    for (const member of shape.members) {
      if (member.static || !Object.hasOwn(instance, member.name)) continue;
      this.checkDefinition(instance, link, member);
      // The host's field would hide the plugin's method or accessor.
      if (member.kind !== "field") Reflect.deleteProperty(instance, member.name);
    }
    return unmarkedFields(instance, base ?? NoPluggable);
  }

  /** An instance has gained own properties in the guest. */
  define(id: unknown, members: unknown): void {
    const instance = this.lookUp(id);
    const link = links.get(instance);
    if (link?.isolate !== this.isolate) throw this.refuse("The plugin cannot add members to that instance.");
    const protocol = protocolOf(link.base ?? NoPluggable);
    for (const given of argumentList(members) as OwnMember[]) {
      if (typeof given?.name !== "string" || !KINDS.includes(given.kind))
        throw this.refuse("A member is malformed.");
      const member: ClassMember = {
        name: given.name,
        static: false,
        kind: given.kind,
        ...(given.async && { async: true }),
      };
      this.checkDefinition(instance, link, member);
      if (!protocol.mayForward(member)) continue;
      const host = protocol.find(member.name, false);
      if ("value" in given && host && host.kind !== "method")
        this.isolate.members.write(instance, link.base, member.name, given.value);
      else if (++link.mirrored <= LIMITS.members)
        Object.defineProperty(instance, member.name, ownForwarder(member, instance));
    }
  }

  /**
   * From now on the guest keeps its side of this instance of the host's for as long as the instance lives. Returns
   * its class's key and the names of its unmarked fields, which the plugin must not take for free ones.
   */
  attach(instance: object): [key: string, names: string[]] | undefined {
    const base = pluggableOf(instance);
    if (!base) return undefined;
    if (!this.attached.has(instance)) {
      this.isolate.connection.references.checkRoom(this.byId.size);
      this.lastAttached += 2;
      this.attached.set(instance, this.lastAttached);
      this.byId.receive(this.lastAttached, () => instance);
    }
    return [this.isolate.members.keyOf(base), unmarkedFields(instance, base)];
  }

  refer(value: object): Reference | undefined {
    const facade = facades.get(value);
    if (facade && !facade.real)
      throw this.refuse(
        "An instance that is still being constructed cannot be sent. Await one of its methods first.",
      );
    const instance = facade?.real ?? value;
    const link = links.get(instance);
    if (link?.isolate === this.isolate && !link.released)
      return { kind: Ref.INSTANCE, id: link.id, detail: "" };
    const base = typeof instance === "object" ? pluggableOf(instance) : undefined;
    if (!base) return undefined;
    const detail = this.isolate.members.keyOf(base);
    const id = this.attached.get(instance);
    return id
      ? { kind: Ref.INSTANCE, id, detail }
      : this.isolate.connection.references.lend(Ref.OBJECT, instance, detail);
  }

  resolve({ kind, id }: Reference): object | undefined {
    if (kind !== Ref.INSTANCE) return undefined;
    const instance = this.lookUp(id);
    this.pinned.delete(id);
    return instance;
  }

  lookUp(id: unknown): object {
    const instance = this.byId.get(id as number);
    if (instance) return instance;
    throw staleError(this.isolate.plugin.name, "the application has dropped or disposed of it");
  }

  /** The guest has collected instances that it never handed over. */
  drop(gone: unknown): void {
    eachCollected(gone, (id) => {
      const link = links.get(this.pinned.get(id) as object);
      if (!link) return;
      link.released = "the plugin has dropped it";
      this.pinned.delete(id);
      this.byId.delete(id);
    });
  }

  dispose(instance: object, link: Link): void {
    if (link.released) return;
    this.isolate.connection.notify("dispose", [instance]);
    link.released = "it was disposed of";
    this.pinned.delete(link.id);
    this.byId.delete(link.id);
  }

  tidy(): void {
    this.byId.sweep();
  }

  close(): void {
    this.pinned.clear();
  }

  private checkDefinition(instance: object, link: Link, { name }: ClassMember): void {
    const host = protocolOf(link.base ?? NoPluggable).find(name, false);
    const hostsOwn = !host && Object.hasOwn(instance, name);
    if (host ? mayDefine(host) : !hostsOwn && !RESERVED_NAMES.has(name)) return;
    throw this.isolate.members.deny(link.base, name, false, "define");
  }

  private refuse(message: string): OffshootError {
    return new OffshootError("ERR_PLUGIN_VALUE", message, { plugin: this.isolate.plugin.name });
  }
}
