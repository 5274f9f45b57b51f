import { type Context, currentContext } from "../../sandbox/client/async-context.ts";
import { staleError } from "../../sandbox/client/faults.ts";
import { BY_GUEST } from "../../sandbox/client/pending-calls.ts";
import { attempt, type Outcome, type Relay, unwrap } from "../../sandbox/client/relay.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import { type OwnMember, Ref, type Reference } from "../../sandbox/wire/messages.ts";
import type { Dropped } from "../../sandbox/wire/operations.ts";
import { clock } from "../../sandbox/wire/time.ts";
import { eachCollected, WeakTable } from "../../sandbox/wire/weak-table.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import type { Isolate } from "./isolate.ts";
import { facades, type Link, links, type Mode, whileConstructing, withFacade } from "./links.ts";
import { pluggableOf } from "./members.ts";
import { checkDefinition, mirrorMember } from "./own-members.ts";
import { NoPluggable, type ProxyClass } from "./proxy-class.ts";

interface Construction {
  proxy: ProxyClass;
  newTarget: AnyClass;
  /** The host's constructor runs in this context, whoever else is calling. */
  context: Context;
  instance?: object;
  /** What came of showing the members that the constructor left. */
  defined?: Outcome;
}

/**
 * An instance that the plugin made belongs to the application once it is handed over, but the plugin may have kept
 * it, as a singleton. Neither collector can see the other's references, so the latest few are simply kept.
 */
const KEPT_AFTER_HANDOVER = 256;
/** Arguments to `super()` that are not worth counting, in an instance that the application asked for. */
const SMALL_ARGUMENTS = 1024;
/** Past this many instances each gets its half in the guest at once, whose memory is what prompts a collection. */
const MOST_UNSEEN = LIMITS.references / 8;
const FEW_MEMBERS = 32;
/** What the host keeps for one of an instance's own members, and the name under which they are counted. */
const MEMBER_BYTES = 400;
const MEMBERS = Symbol();

function unmarkedFields(instance: object, base: PluggableClass): string[] {
  const protocol = protocolOf(base);
  return Object.keys(instance).filter(
    (name) => !protocol.find(name, false) && !links.get(instance)?.own.has(name),
  );
}

/** The host's halves of the instances in one isolate. The guest numbers its own with odd ids, and the host with even. */
export class Instances {
  private readonly isolate: Isolate;
  private readonly byId: WeakTable<object>;
  /** Those that the plugin made and has not handed over, which nothing else would keep alive. */
  private readonly pinned = new Map<number, object>();
  private readonly handedOver = new Set<object>();
  /** The ids of those that the application constructed. */
  private readonly constructed = new Set<number>();
  /** Those that the plugin may have put in the application's objects, where they outlast the isolate. */
  private readonly planted = new WeakSet<object>();
  /** The host's own instances for which the guest keeps state, as modular plugins do. */
  private readonly attached = new WeakMap<object, number>();
  private readonly constructions = new Map<number, Construction>();
  /** Whether constructing a class has involved nothing but the host's constructor, and so can do without the guest. */
  private readonly plain = new Map<ProxyClass, boolean>();
  private lastTicket = 0;
  private lastOwnId = 0;

  constructor(isolate: Isolate) {
    this.isolate = isolate;
    this.byId = new WeakTable((gone) => {
      eachCollected(gone, (id) => this.constructed.delete(id));
      isolate.connection.notify("drop", [gone]);
    }, isolate.watch);
  }

  get size(): number {
    return this.byId.size;
  }

  /** How many the application may still be holding. */
  get held(): number {
    return this.byId.size - this.pinned.size;
  }

  /** Whether one that the application constructed may still be in use. */
  get hasConstructed(): boolean {
    return this.constructed.size > 0;
  }

  construct(proxy: ProxyClass, newTarget: AnyClass, args: unknown[], mode: Mode): unknown {
    const construction: Construction = { proxy, newTarget, context: currentContext() };
    // Arguments have to cross, so that the host's constructor gets copies, and what it keeps of them is counted.
    const isPlain = this.plain.get(proxy) && args.length === 0 && this.byId.size < MOST_UNSEEN;
    if (isPlain && this.isolate.skipsConstruction(mode)) {
      this.lastOwnId += 2;
      const instance = this.makeHalf(this.lastOwnId, proxy, args, construction);
      const unmarked = unmarkedFields(instance, proxy.base ?? NoPluggable);
      (links.get(instance) as Link).plain = JSON.stringify([proxy.shape.name, unmarked]);
      return instance;
    }
    const ticket = ++this.lastTicket;
    const finish = (result: unknown): object => {
      if (construction.defined) unwrap(construction.defined);
      if (construction.instance && result === construction.instance) return construction.instance;
      const problem = proxy.base
        ? "'s constructor must call super() and return nothing else."
        : ' extends a copy of a pluggable that was bundled with it. List the package that exports the pluggable under `modules` in offshoot.yml, or import it from "offshoot:pluggables".';
      throw this.refuse(proxy.shape.name + problem);
    };
    const forget = (): void => void this.constructions.delete(ticket);
    this.constructions.set(ticket, construction);
    const send = (): unknown =>
      this.isolate.send(
        "construct",
        [proxy.shape.name, ticket, args],
        mode,
        undefined,
        proxy.shape.name,
        "constructor",
      );
    if (mode === "async") return (send() as Promise<unknown>).then(finish).finally(forget);
    const sent = attempt(send);
    if (mode === "block" || sent.failed) {
      forget();
      return finish(unwrap(sent));
    }
    return (sent.value as Relay).onSettled(forget).chain(finish);
  }

  /** The guest's `super()`. Returns the names of the fields that the plugin may not use. */
  pair(id: number, className: string, ticket: unknown, args: unknown[], hasOnlyMethods: unknown): string[] {
    const construction = this.constructions.get(ticket as number);
    const proxy = construction?.proxy ?? this.isolate.plugin.proxyNamed(className);
    if (!proxy || construction?.instance || id % 2 !== 1 || this.byId.get(id)) {
      throw this.refuse("The plugin asked for an instance that it cannot have.");
    }
    const { messageBytes, promised } = this.isolate.connection;
    const isCounted = !construction || promised !== undefined || messageBytes > SMALL_ARGUMENTS;
    if (isCounted) this.isolate.checkFieldRoom(messageBytes);
    const count = isCounted ? this.isolate.fieldCounter() : undefined;
    const instance = this.makeHalf(id, proxy, args, construction, count);
    if (hasOnlyMethods === true && args.length === 0 && !this.plain.has(proxy)) this.plain.set(proxy, true);
    return unmarkedFields(instance, proxy.base ?? NoPluggable);
  }

  /** An instance's own properties have changed in the guest. */
  define(id: number, changes: unknown[], ticket?: unknown): void {
    if (ticket !== undefined) {
      const defined = attempt(() => this.define(id, changes));
      const construction = this.constructions.get(ticket as number);
      if (construction) construction.defined = defined;
      return;
    }
    const instance = this.lookUp(id);
    const link = links.get(instance);
    if (link?.isolate !== this.isolate) throw this.refuse("The plugin cannot add members to that instance.");
    const before = link.own.size;
    // One message can delete every member, define as many, and set the host's fields.
    if (changes.length > LIMITS.members * 3) throw new TypeError("There are too many members.");
    for (const given of changes) mirrorMember(instance, link, given as OwnMember);
    if (link.own.size <= before || (link.own.size <= FEW_MEMBERS && !link.madeByGuest)) return;
    const { kept } = this.isolate.plugin;
    this.isolate.checkFieldRoom(kept.growth(instance, MEMBERS, link.own.size * MEMBER_BYTES));
    kept.keep(instance, MEMBERS, link.own.size * MEMBER_BYTES);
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
      this.lastOwnId += 2;
      this.attached.set(instance, this.lastOwnId);
      this.byId.receive(this.lastOwnId, () => instance);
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
    if (link?.isolate === this.isolate && this.byId.get(link.id))
      return link.id % 2 === 0 && !link.released
        ? {
            kind: Ref.PLAIN_INSTANCE,
            id: link.id,
            detail: link.plain ?? JSON.stringify([link.className, []]),
          }
        : { kind: Ref.INSTANCE, id: link.id, detail: "" };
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
    if (this.isolate.connection.references.owner === BY_GUEST) this.planted.add(instance);
    if (this.pinned.delete(id) || this.handedOver.delete(instance)) this.handedOver.add(instance);
    if (this.handedOver.size > KEPT_AFTER_HANDOVER)
      this.handedOver.delete(this.handedOver.values().next().value as object);
    // What a facade's method returns is seen the same way.
    return facades.has(this.isolate.connection.references.owner as object) ? withFacade(instance) : instance;
  }

  lookUp(id: number): object {
    const instance = this.byId.get(id);
    if (instance) return instance;
    throw staleError(this.isolate.plugin.origin, "the application has dropped or disposed of it");
  }

  /** The guest has collected instances that it never handed over. */
  drop(gone: Dropped): void {
    eachCollected(gone, (id) => {
      const instance = this.pinned.get(id);
      if (instance) this.forget(instance, "the plugin has dropped it");
    });
  }

  dispose(instance: object, link: Link): void {
    const { connection } = this.isolate;
    if (link.released || connection.ended) return;
    const forget = (): void => this.forget(instance, "it was disposed of");
    if (link.updateFacade) {
      const failed = (error: unknown): void => {
        // The call may never have begun.
        connection.notify("drop", [[link.id, 1]]);
        connection.output.reportIgnored(error);
      };
      connection.callAsync("dispose", [instance], instance).finally(forget).catch(failed);
      link.released = "it was disposed of";
      return;
    }
    try {
      connection.call("dispose", [instance], instance);
    } finally {
      forget();
    }
  }

  tidy(): void {
    this.byId.sweep();
  }

  /** The isolate is filling up, so the host lets go of the older half of `handedOver`. */
  shed(): void {
    const kept = [...this.handedOver];
    for (const instance of kept.slice(0, Math.max(0, kept.length - 4) >> 1)) this.handedOver.delete(instance);
  }

  /** Another isolate needs the place, so only the application's own references are to keep instances alive. */
  loosen(): void {
    this.handedOver.clear();
  }

  close(): void {
    for (const instance of this.byId.values())
      if (
        links.get(instance)?.isolate === this.isolate &&
        !(links.get(instance)?.madeByGuest && this.planted.has(instance))
      )
        this.isolate.plugin.kept.free(instance);
    this.pinned.clear();
    this.handedOver.clear();
  }

  /** Runs the host's constructor. With no `construction`, the plugin is making the instance of its own accord. */
  private makeHalf(
    id: number,
    proxy: ProxyClass,
    args: unknown[],
    construction: Construction | undefined,
    count?: (instance: object) => void,
  ): object {
    const { isolate } = this;
    isolate.connection.references.checkRoom(this.byId.size);
    const { base, shape } = proxy;
    const newTarget = construction?.newTarget ?? proxy.cls;
    const link: Link = {
      isolate,
      id,
      className: shape.name,
      base,
      own: new Map(),
      hostDepth: 0,
      madeAt: clock(),
      madeByGuest: !construction,
    };
    const bind = (instance: object): void => {
      if (links.has(instance) || this.byId.get(id)) return;
      links.set(instance, link);
      this.byId.receive(id, () => instance);
    };
    const { calls } = isolate.plugin;
    const construct = (): object => Reflect.construct((base ?? NoPluggable) as AnyClass, args, newTarget);
    const instance = whileConstructing(newTarget.prototype, bind, () =>
      construction ? construction.context.runInAsyncScope(construct) : construct(),
    );
    // A constructor that calls the plugin gets in at once only while the guest waits for it.
    if (isolate.plugin.calls !== calls) this.plain.set(proxy, false);
    bind(instance);
    count?.(instance);
    if (construction) {
      construction.instance = instance;
      this.constructed.add(id);
    } else this.pinned.set(id, instance);

    for (const member of shape.members) {
      if (member.static || !Object.hasOwn(instance, member.name) || link.own.has(member.name)) continue;
      checkDefinition(instance, link, member.name);
      // The host's field would hide the plugin's method or accessor.
      if (member.kind !== "field") Reflect.deleteProperty(instance, member.name);
    }
    return instance;
  }

  private forget(instance: object, why: string): void {
    const link = links.get(instance) as Link;
    link.released = why;
    this.pinned.delete(link.id);
    this.handedOver.delete(instance);
    this.constructed.delete(link.id);
    this.byId.delete(link.id);
    this.isolate.plugin.kept.free(instance);
  }

  private refuse(message: string): OffshootError {
    return new OffshootError("ERR_PLUGIN_VALUE", message, this.isolate.plugin.origin);
  }
}
