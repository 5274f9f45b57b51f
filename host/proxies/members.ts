import { applyForGuest, type Relay, relayed } from "../../sandbox/client/relay.ts";
import type { MemberAction, StubShape } from "../../sandbox/wire/messages.ts";
import type { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { isPluggable, mayDefine, mayUse, memberKey, RESERVED_NAMES } from "../../sdk/protocol.ts";
import { isCopy, restoreNames } from "../pluggables/identity.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import type { Isolate } from "./isolate.ts";
import { asHost, links, proxyBases } from "./links.ts";

type Verb = "call" | "read" | "write" | "define";
const VERBS: Record<MemberAction, Verb> = { call: "call", get: "read", set: "write" };

/** The host's class whose markers govern an object, if it is an instance of a pluggable. */
export function pluggableOf(instance: object): PluggableClass | undefined {
  for (
    let prototype = Object.getPrototypeOf(instance);
    prototype;
    prototype = Object.getPrototypeOf(prototype)
  ) {
    const cls: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
    if (proxyBases.has(cls as object)) return proxyBases.get(cls as object);
    if (isPluggable(cls)) return cls;
  }
  return undefined;
}

function ownData(object: object, name: string): PropertyDescriptor | undefined {
  const property = Object.getOwnPropertyDescriptor(object, name);
  return property && "value" in property ? property : undefined;
}

/** The property that a lookup from `holder` finds. */
function findProperty(holder: object, name: string): PropertyDescriptor | undefined {
  for (let link: object | null = holder; link; link = Object.getPrototypeOf(link)) {
    const property = Object.getOwnPropertyDescriptor(link, name);
    if (property) return property;
  }
  return undefined;
}

/** Whether a member holds a function. Another plugin's accessor is not asked, since the host would block on it. */
function isMethod(self: object, name: string): boolean {
  return (
    !relayed.has(findProperty(self, name)?.get as object) && typeof Reflect.get(self, name) === "function"
  );
}

function bind(method: (...args: unknown[]) => unknown, self: object): unknown {
  const bound = method.bind(self);
  if (relayed.has(method)) relayed.set(bound, (_, args) => applyForGuest(method, self, args));
  return bound;
}

/** A guest's use of the host's members. This is where the markers are enforced. */
export class Members {
  private readonly isolate: Isolate;
  /** Pluggables that the guest has met only through an instance, under keys that are not their names. */
  private readonly unlisted = new Map<string, PluggableClass>();
  private readonly keys = new WeakMap<PluggableClass, string>();

  constructor(isolate: Isolate) {
    this.isolate = isolate;
  }

  keyOf(cls: PluggableClass): string {
    let key = this.keys.get(cls);
    if (key !== undefined) return key;
    const { pluggables } = this.isolate.plugin;
    restoreNames(cls, pluggables);
    const listed = pluggables.get(cls.name);
    key = listed && isCopy(cls, listed) ? cls.name : `${cls.name}#${this.unlisted.size}`;
    if (key !== cls.name) this.unlisted.set(key, cls);
    this.keys.set(cls, key);
    return key;
  }

  describe(key: string): StubShape | null {
    const cls = this.classOf(key);
    if (!cls) return null;
    const parent: unknown = Object.getPrototypeOf(cls);
    return {
      name: cls.name,
      parent: isPluggable(parent) ? this.keyOf(parent) : null,
      members: protocolOf(cls).shape.members,
    };
  }

  /** Describes these pluggables, and those above them. */
  describeAll(keys: string[]): [key: string, shape: StubShape][] {
    const [all, shapes]: [Set<string>, [string, StubShape][]] = [new Set(keys), []];
    for (const key of all) {
      const shape = this.describe(key);
      if (shape) shapes.push([key, shape]);
      if (shape?.parent) all.add(shape.parent);
    }
    return shapes;
  }

  /** On the plugin's own instance this is `super`. On any other, the instance's own version runs. */
  ofInstance(action: MemberAction, target: unknown, name: string, args: unknown[]): unknown {
    const instance =
      typeof target === "number" ? this.isolate.instances.lookUp(target) : (Object(target) as object);
    const link = links.get(instance);
    const isOwn = link?.isolate === this.isolate;
    const base = isOwn ? link.base : pluggableOf(instance);
    const async = this.check(action, base, name, false);
    const holder = isOwn ? (base as PluggableClass).prototype : instance;
    const use = (): unknown => this.use(action, holder, instance, name, args, isOwn);
    return async ? use() : asHost(link, use);
  }

  /** `target` is a pluggable's key, and the name of the plugin's class that the use went through, if any. */
  ofClass(action: MemberAction, [key, className]: unknown[], name: string, args: unknown[]): unknown {
    const { plugin } = this.isolate;
    const own = plugin.proxyNamed(className);
    const base = own?.base ?? this.classOf(key);
    this.check(action, base, name, true);
    const pluggable = base as PluggableClass;
    const foreign = className === null || own ? undefined : plugin.foreignClass(pluggable.name, className);
    return this.use(action, foreign ?? pluggable, own?.cls ?? foreign ?? pluggable, name, args, !foreign);
  }

  /** Writes a field of the plugin's own instance, past the plugin's accessors. */
  write(instance: object, base: PluggableClass | undefined, name: string, value: unknown): void {
    this.use("set", (base as PluggableClass).prototype, instance, name, [value], true);
  }

  deny(base: PluggableClass | undefined, name: string, isStatic: boolean, verb: Verb): OffshootError {
    const key = memberKey({ name: name.slice(0, 200), static: isStatic });
    const owner = base?.name ?? "the host's class";
    const marker = base && protocolOf(base).find(name, isStatic)?.marker;
    const reason =
      marker && marker !== "unmarked" ? `${owner} marks it ${marker}` : `${owner} gives it no marker`;
    const needed = verb === "call" || verb === "read" ? "exposed" : "accepted";
    const fix = `To allow it, mark the member @${needed}, or list "${key}" under \`${needed}\` in its static protocol.`;
    const why = RESERVED_NAMES.has(name) ? "the name is reserved. Rename it." : `${reason}. ${fix}`;
    return this.isolate.plugin.deny(
      "member",
      `${owner}.${key}`,
      `${this.isolate.plugin.name} may not ${verb} ${key}: ${why}`,
    );
  }

  private classOf(key: unknown): PluggableClass | undefined {
    return this.unlisted.get(key as string) ?? this.isolate.plugin.pluggables.get(key as string);
  }

  /** Throws unless the markers allow it. Returns whether the member is an async method. */
  private check(
    action: MemberAction,
    base: PluggableClass | undefined,
    name: string,
    isStatic: boolean,
  ): boolean {
    const verb = VERBS[action];
    if (!base) throw new TypeError("Illegal invocation");
    const member = protocolOf(base).find(name, isStatic);
    const allowed =
      member && (verb === "write" ? mayDefine(member) && member.kind !== "method" : mayUse(member));
    if (!allowed) throw this.deny(base, name, isStatic, verb);
    return member.async === true;
  }

  /** `holder` is where the lookup starts, and `self` is `this`. */
  private use(
    action: MemberAction,
    holder: object,
    self: object,
    name: string,
    list: unknown[],
    isOwn: boolean,
  ): unknown {
    const own = ownData(self, name);
    if (action === "set") {
      // A function here would replace a method of the host's, or of another plugin's.
      if (typeof list[0] === "function" ? !isOwn || holder === self : !isOwn && isMethod(self, name)) {
        throw this.isolate.plugin.deny(
          "member",
          name,
          `${this.isolate.plugin.name} may not replace the method ${name} of an object that is not its own.`,
        );
      }
      const { set } = findProperty(own ? self : holder, name) ?? {};
      if (set && relayed.has(set)) return applyForGuest(set, self, [list[0]]);
      const { kept } = this.isolate.plugin;
      const { messageBytes } = this.isolate.connection;
      this.isolate.checkFieldRoom(kept.growth(self, name, messageBytes));
      this.isolate.fieldCounter()(self, name);
      if (!Reflect.set(own ? self : holder, name, list[0], self))
        throw new TypeError(`${name} cannot be written.`);
      return undefined;
    }
    // On a proxied class, an own function is the plugin's override, and `super` has to get past it.
    const isOverride = typeof self === "function" && typeof own?.value === "function";
    const get = own && !isOverride ? undefined : findProperty(holder, name)?.get;
    if (get && relayed.has(get)) {
      const relay = applyForGuest(get, self, []) as Relay;
      return action === "call" ? relay.chain((method) => applyForGuest(method, self, list)) : relay;
    }
    const value: unknown = own && !isOverride ? own.value : Reflect.get(holder, name, self);
    if (action === "call") return applyForGuest(value, self, list);
    const isHostFunction =
      typeof value === "function" && !this.isolate.connection.references.isImported(value);
    return isHostFunction ? bind(value as () => unknown, self) : value;
  }
}
