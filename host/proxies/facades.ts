import { guardedPromise } from "../../sandbox/client/guarded-promise.ts";
import { guardUnsent } from "../../sandbox/client/unsent-values.ts";
import { markAsync } from "../../sandbox/wire/boundary.ts";
import { defineHidden } from "../../sandbox/wire/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import {
  type ClassMember,
  describePluggable,
  describeProperty,
  isBuiltInName,
  memberKey,
} from "../../sdk/protocol.ts";
import { type AnyClass, subclass } from "../../sdk/subclass.ts";
import { staticForwarder } from "./forwarders.ts";
import type { Isolate } from "./isolate.ts";
import {
  asHost,
  type Facade,
  facadeMakers,
  facades,
  facadesByInstance,
  type Link,
  links,
  proxyBases,
  withFacade,
} from "./links.ts";
import type { ProxyClass } from "./proxy-class.ts";

type Members = Record<PropertyKey, unknown>;
type Method = (...args: unknown[]) => unknown;

/** What an `{ async: true }` class stands in front of: a sandboxed class, or a trusted plugin's real one. */
export interface FacadeTarget {
  cls: AnyClass;
  base: PluggableClass | undefined;
  /** The plugin's members. */
  members: ClassMember[];
  construct(args: unknown[]): Promise<object>;
  /** The isolate that a construction has just begun in. */
  isolate?(): Isolate | undefined;
  /** The facade's version of one of the plugin's static members, where it is not simply awaited. */
  staticMember?(member: ClassMember): PropertyDescriptor;
  /** Takes a rejection that the application did not handle. */
  onIgnored(error: unknown): void;
}

function stateOf(facade: unknown): Facade {
  const state = facades.get(facade as object);
  if (!state) throw new TypeError("A plugin's method was called on something that is not its instance.");
  return state;
}

function isRemote(real: object, link: Link, name: string, isPlugins: boolean): boolean {
  return link.own.has(name) || (isPlugins && !Object.hasOwn(real, name));
}

/** Uses a member of a real instance. The plugin's members are not waited for, and the host's run as they are. */
function use(
  real: object,
  operation: "call" | "get" | "set",
  member: ClassMember,
  isPlugins: boolean,
  payload: unknown,
): unknown {
  const { name } = member;
  const link = links.get(real);
  if (link && isRemote(real, link, name, isPlugins))
    return link.isolate.invoke(
      operation,
      facadesByInstance.get(real) as object,
      link,
      name,
      payload,
      "async",
    );
  return asHost(member.async ? undefined : link, () => {
    if (operation === "call")
      return Reflect.apply((real as Members)[name] as Method, real, payload as unknown[]);
    return operation === "get" ? (real as Members)[name] : void Reflect.set(real, name, payload);
  });
}

/** What a call has to wait for: earlier calls that wait, and the construction of its instance and its arguments. */
function waitsOf(facade: unknown, args: unknown[]): Promise<unknown>[] | undefined {
  let waits: Promise<unknown>[] | undefined;
  for (let index = -1; index < args.length; index++) {
    const state = index < 0 ? stateOf(facade) : facades.get(args[index] as object);
    if (state?.lastWait) waits = [...(waits ?? []), state.lastWait];
    if (state && !state.real) waits = [...(waits ?? []), state.ready];
  }
  return waits;
}

/** Runs a call once its waits are over. Later calls on the instances among `used` stay behind it. */
function afterWaits(used: unknown[], waits: Promise<unknown>[], run: () => unknown): Promise<unknown> {
  const wait = Promise.allSettled(waits);
  const states = used.flatMap((value) => facades.get(value as object) ?? []);
  for (const state of states) state.lastWait = wait;
  return wait.then((results) => {
    for (const state of states) if (state.lastWait === wait) state.lastWait = undefined;
    for (const result of results) if (result.status === "rejected") throw result.reason;
    return run();
  });
}

function instanceMember(
  member: ClassMember,
  isPlugins: boolean,
  { onIgnored }: FacadeTarget,
): PropertyDescriptor {
  const later = (facade: unknown, args: unknown[], run: (real: object) => unknown): Promise<unknown> =>
    guardedPromise((resolve, reject) => {
      const state = stateOf(facade);
      const waiting = waitsOf(facade, args);
      if (waiting) guardUnsent(args);
      const afterWaiting = (): unknown => {
        const lost = state.isolate?.connection.bystanderError;
        if (lost) throw lost;
        return run(state.real as object);
      };
      const result = waiting
        ? afterWaits([facade, ...args], waiting, afterWaiting)
        : run(state.real as object);
      if (!(result instanceof Promise)) return resolve(withFacade(result));
      state.isolate?.drain.during(facade as object, result);
      result.then((value) => resolve(withFacade(value)), reject);
    }, onIgnored);

  if (member.kind === "method") {
    function value(this: unknown, ...args: unknown[]): Promise<unknown> {
      const real = facades.get(this as object)?.real;
      const link = real && links.get(real);
      // The usual case needs no promise but the call's own.
      if (link && isRemote(real, link, member.name, isPlugins) && !waitsOf(this, args)) {
        return link.isolate.invoke(
          "call",
          this as object,
          link,
          member.name,
          args,
          "async",
        ) as Promise<unknown>;
      }
      return later(this, args, (ready) => use(ready, "call", member, isPlugins, args));
    }
    return {
      value: markAsync(Object.defineProperty(value, "name", { value: member.name })),
      writable: true,
      configurable: true,
    };
  }
  const access = (facade: unknown, operation: "get" | "set", payload?: unknown): unknown => {
    const run = (real: object): unknown => use(real, operation, member, isPlugins, payload);
    const { real, lastWait } = stateOf(facade);
    const link = real && lastWait && links.get(real);
    return real && !(link && isRemote(real, link, member.name, isPlugins))
      ? run(real)
      : later(facade, [payload], run);
  };
  return {
    get(this: unknown): unknown {
      return access(this, "get");
    },
    set(this: unknown, value: unknown): void {
      access(this, "set", value);
    },
    configurable: true,
  };
}

function disposeFacade(this: object): void {
  const state = stateOf(this);
  const dispose = (): void => (state.real as Partial<Disposable>)[Symbol.dispose]?.();
  const waits = waitsOf(this, []);
  if (waits) afterWaits([this], waits, dispose).catch(() => {});
  else dispose();
}

/** Puts a facade in front of a real instance, with that one's own properties. */
function attach(facade: object, real: object, target: FacadeTarget): object {
  const link = links.get(real);
  const show = (name: string): void => {
    const property = Object.getOwnPropertyDescriptor(real, name);
    const plugins = link?.own.get(name);
    if (!property) Reflect.deleteProperty(facade, name);
    else {
      // The plugin's fields are promises here, which whatever copies or prints the instance could not use.
      const enumerable = property.enumerable === true && !plugins;
      const member = plugins ?? describeProperty(name, false, property);
      Object.defineProperty(facade, name, { ...instanceMember(member, false, target), enumerable });
    }
  };
  stateOf(facade).real = real;
  facadesByInstance.set(real, facade);
  if (link) link.updateFacade = show;
  for (const name of Object.getOwnPropertyNames(real)) show(name);
  return real;
}

function defineStatic(
  facadeClass: AnyClass,
  member: ClassMember,
  remote: PropertyDescriptor | undefined,
  target: FacadeTarget,
): void {
  const { cls, onIgnored } = target;
  if (member.kind !== "method") {
    if (remote) Object.defineProperty(facadeClass, member.name, { ...remote, enumerable: false });
    return;
  }
  const call = async (args: unknown[]): Promise<unknown> =>
    withFacade(
      await ((remote?.value ?? (cls as unknown as Members)[member.name]) as Method).apply(cls, args),
    );
  const method = (...args: unknown[]): Promise<unknown> =>
    guardedPromise((resolve) => resolve(call(args)), onIgnored);
  defineHidden(facadeClass, member.name, markAsync(method));
}

/** The class of a plugin's facades: its constructor returns at once, and its methods all return promises. */
export function asyncClass(target: FacadeTarget): AnyClass {
  const { cls, base, members } = target;
  const facadeClass = subclass(cls, cls.name, (newTarget, args) => {
    const facade: object = Object.create(newTarget.prototype);
    const ready = target.construct(args).then((real) => attach(facade, real, target));
    // A failed construction shows at each use.
    ready.catch(() => {});
    const isolate = target.isolate?.();
    isolate?.drain.during(facade, ready);
    facades.set(facade, { real: undefined, ready, isolate });
    return facade;
  });
  defineHidden(facadeClass.prototype, Symbol.dispose, disposeFacade);
  proxyBases.set(facadeClass, base);
  facadeMakers.set(cls.prototype, (real) => {
    const facade: object = Object.create(facadeClass.prototype);
    facades.set(facade, { real, ready: Promise.resolve(real), isolate: links.get(real)?.isolate });
    attach(facade, real, target);
    return facade;
  });

  const own = new Set(members.map(memberKey));
  // `toString` and its kin are called by code that cannot await.
  const hosts = (base ? describePluggable(base).members : []).filter(
    (member) =>
      !own.has(memberKey(member)) && !(member.kind === "method" && isBuiltInName(member.name, member.static)),
  );
  for (const member of [...hosts, ...members]) {
    const isPlugins = own.has(memberKey(member));
    if (member.static)
      defineStatic(facadeClass, member, isPlugins ? target.staticMember?.(member) : undefined, target);
    else Object.defineProperty(facadeClass.prototype, member.name, instanceMember(member, isPlugins, target));
  }
  return facadeClass;
}

export function asyncProxyClass(
  proxy: ProxyClass,
  isolate: () => Isolate | undefined,
  onIgnored: FacadeTarget["onIgnored"],
): AnyClass {
  return asyncClass({
    cls: proxy.cls,
    base: proxy.base,
    members: proxy.forwarded,
    construct: async (args) => proxy.construct(proxy.cls, args, "async") as Promise<object>,
    isolate,
    staticMember: (member) => staticForwarder(member, proxy.shape.name, proxy.isolate, true),
    onIgnored,
  });
}
