import { defineHidden } from "../../sandbox/wire/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { type ClassMember, describePluggable, isBuiltInName, memberKey } from "../../sdk/protocol.ts";
import { type AnyClass, subclass } from "../../sdk/subclass.ts";
import { staticForwarder } from "./forwarders.ts";
import { asHost, facades, links, proxyBases } from "./links.ts";
import type { ProxyClass } from "./proxy-class.ts";

type Members = Record<PropertyKey, unknown>;
type Method = (...args: unknown[]) => unknown;

/** What an `{ async: true }` class is a view of: a sandboxed class, or a trusted plugin's real one. */
export interface Viewed {
  cls: AnyClass;
  base: PluggableClass | undefined;
  /** The plugin's members. */
  members: ClassMember[];
  construct(args: unknown[]): Promise<object>;
  /** The view of one of the plugin's static members, where it is not simply awaited. */
  staticMember?(member: ClassMember): PropertyDescriptor;
}

const views = new WeakMap<object, object>();

function stateOf(facade: unknown): { real: object | undefined; ready: Promise<object> } {
  const state = facades.get(facade as object);
  if (!state) throw new TypeError("A plugin's method was called on something that is not its instance.");
  return state;
}

/** Runs `use` on the real instance: now if it has been constructed, otherwise once it has. */
function withReal(facade: unknown, use: (real: Members) => unknown): unknown {
  const { real, ready } = stateOf(facade);
  return real ? use(real as Members) : ready.then((instance) => use(instance as Members));
}

/** The host's synchronous code needs values from the plugin, so it blocks. Everything else gets promises. */
function runner(blocks: boolean): (real: object, run: () => unknown) => unknown {
  return blocks ? (real, run) => asHost(links.get(real), run) : (_, run) => run();
}

function instanceMember(
  member: ClassMember,
  blocks: boolean,
  view: (value: unknown) => unknown,
): PropertyDescriptor {
  const { name } = member;
  const run = runner(blocks);
  if (member.kind === "method") {
    async function value(this: unknown, ...args: unknown[]): Promise<unknown> {
      const unready = args.flatMap((arg) =>
        facades.get(arg as object)?.real ? [] : (facades.get(arg as object)?.ready ?? []),
      );
      if (unready.length > 0) await Promise.all(unready);
      return view(await withReal(this, (real) => run(real, () => (real[name] as Method)(...args))));
    }
    return {
      value: Object.defineProperty(value, "name", { value: name }),
      writable: true,
      configurable: true,
    };
  }
  return {
    get(this: unknown): unknown {
      return withReal(this, (real) => run(real, () => real[name]));
    },
    set(this: unknown, value: unknown): void {
      const written = withReal(this, (real) => void run(real, () => Reflect.set(real, name, value)));
      // If construction failed, the next call says so.
      (written as Promise<void> | undefined)?.catch(() => {});
    },
    configurable: true,
  };
}

function disposeFacade(this: object): void {
  const dispose = (real: object): void => (real as Partial<Disposable>)[Symbol.dispose]?.();
  const { real, ready } = stateOf(this);
  if (real) dispose(real);
  else ready.then(dispose, () => {});
}

/** A view of a class whose constructor returns at once and whose methods all return promises. */
export function asyncClass(viewed: Viewed): AnyClass {
  const { cls, base, members } = viewed;
  const own = new Set(members.map(memberKey));
  const hosts = base ? describePluggable(base).members.filter((member) => !own.has(memberKey(member))) : [];

  function attach(facade: object, real: object): object {
    stateOf(facade).real = real;
    views.set(real, facade);
    const link = links.get(real);
    if (link) link.nonBlocking = true;
    for (const [name, { value, enumerable }] of Object.entries(Object.getOwnPropertyDescriptors(real))) {
      const kind = typeof value === "function" ? "method" : "field";
      Object.defineProperty(facade, name, {
        ...instanceMember({ name, static: false, kind }, false, view),
        enumerable: enumerable === true,
      });
    }
    return real;
  }

  /** An instance that a method returns is seen the same way. */
  function view(value: unknown): unknown {
    if (!(typeof value === "object" && Object.prototype.isPrototypeOf.call(cls.prototype, value as object)))
      return value;
    const real = value as object;
    if (views.has(real) || facades.has(real)) return views.get(real) ?? real;
    const facade = Object.create(AsyncView.prototype);
    facades.set(facade, { real, ready: Promise.resolve(real) });
    attach(facade, real);
    return facade;
  }

  // The real instance comes later, so this one is only its front.
  const AsyncView = subclass(cls, cls.name, (newTarget, args) => {
    const facade: object = Object.create(newTarget.prototype);
    const ready = viewed.construct(args).then((real) => attach(facade, real));
    ready.catch(() => {});
    facades.set(facade, { real: undefined, ready });
    return facade;
  });
  defineHidden(AsyncView.prototype, Symbol.dispose, disposeFacade);
  proxyBases.set(AsyncView, base);

  for (const member of [...hosts, ...members]) {
    const isPlugins = own.has(memberKey(member));
    // `toString` and its kin are called by code that cannot await.
    if (member.kind === "method" && !isPlugins && isBuiltInName(member.name, member.static)) continue;
    if (!member.static) {
      Object.defineProperty(
        AsyncView.prototype,
        member.name,
        instanceMember(member, !isPlugins && !member.async, view),
      );
      continue;
    }
    const remote = isPlugins ? viewed.staticMember?.(member) : undefined;
    if (member.kind !== "method") {
      if (remote) Object.defineProperty(AsyncView, member.name, remote);
      continue;
    }
    const method = (remote?.value ?? (cls as unknown as Members)[member.name]) as Method;
    const value = async (...args: unknown[]): Promise<unknown> => view(await method.apply(cls, args));
    Object.defineProperty(AsyncView, member.name, { value, writable: true, configurable: true });
  }
  return AsyncView;
}

export function asyncProxyClass(proxy: ProxyClass): AnyClass {
  return asyncClass({
    cls: proxy.cls,
    base: proxy.base,
    members: proxy.forwarded,
    construct: async (args) => proxy.construct(proxy.cls, args, true) as Promise<object>,
    staticMember: (member) => staticForwarder(member, proxy.shape.name, proxy.isolate, true),
  });
}
