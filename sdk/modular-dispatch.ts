import type { ErrorClass, HookKind } from "./markers.ts";
import { isHook, marksOf } from "./marks.ts";
import type { PluggableClass } from "./pluggable.ts";
import { describePluggable, lineageOf } from "./protocol.ts";

/** A method that plugins may add to. */
export interface Hook {
  name: string;
  kind: HookKind;
  errors: readonly ErrorClass[];
  async: boolean;
}

/** A class's hooks by name, inherited ones included. A subclass closes one by marking it forbidden. */
export function hooksOf(cls: PluggableClass): Map<string, Hook> {
  const { members } = describePluggable(cls);
  const hooks = new Map<string, Hook>();
  for (const { name, static: isStatic, marker, errors = [] } of lineageOf(cls).reverse().flatMap(marksOf)) {
    if (marker === "forbidden" && !isStatic) hooks.delete(name);
    if (!isHook(marker)) continue;
    const async = members.some((member) => member.name === name && !member.static && member.async);
    hooks.set(name, { name, kind: marker, errors, async });
  }
  return hooks;
}

/** A loaded modular plugin, as its class's methods see it. */
export interface Extension {
  readonly name: string;
  /** False for every method once the plugin is unloaded. */
  defines(method: string): boolean;
  /** With `async`, it returns a promise and does not block. */
  call(method: string, self: object, args: unknown[], async: boolean): unknown;
  /** Whether this error from its version of an alternative means "try the next one". */
  declined(error: unknown, hook: Hook): boolean;
  /** Takes an error that no caller is there to receive. */
  report(error: unknown): void;
}

/** Each class's plugins, in load order. A list is replaced and never changed, so a call under way keeps its own. */
export const extensions = new WeakMap<object, readonly Extension[]>();

interface Call {
  hook: Hook;
  self: object;
  args: unknown[];
  plugins: readonly Extension[];
  /** Runs the host's version. */
  host(): unknown;
}

type Method = (this: object, ...args: unknown[]) => unknown;

function runAll({ hook, self, args, plugins, host }: Call): unknown {
  const result = host();
  if (result instanceof Promise) {
    return result.then(async (value) => {
      for (const plugin of plugins)
        if (plugin.defines(hook.name)) await plugin.call(hook.name, self, args, true);
      return value;
    });
  }
  for (const plugin of plugins) {
    const outcome = plugin.defines(hook.name) && plugin.call(hook.name, self, args, false);
    if (outcome instanceof Promise) outcome.catch((error) => plugin.report(error));
  }
  return result;
}

function runLast({ hook, self, args, plugins, host }: Call): unknown {
  const plugin = plugins.findLast((candidate) => candidate.defines(hook.name));
  return plugin ? plugin.call(hook.name, self, args, hook.async) : host();
}

function runFirst(call: Call): unknown {
  const { hook, self, args, plugins, host } = call;
  for (const [index, plugin] of plugins.entries()) {
    if (!plugin.defines(hook.name)) continue;
    try {
      const result = plugin.call(hook.name, self, args, hook.async);
      if (!(result instanceof Promise)) return result;
      return result.catch((error) => {
        if (!plugin.declined(error, hook)) throw error;
        return runFirst({ ...call, plugins: plugins.slice(index + 1) });
      });
    } catch (error) {
      if (!plugin.declined(error, hook)) throw error;
    }
  }
  return host();
}

const RUN = { modulable: runAll, overridable: runLast, alternative: runFirst };

function wrap(cls: PluggableClass, hook: Hook): void {
  const { name } = hook;
  const { prototype } = cls;
  const own: Method | undefined = Object.getOwnPropertyDescriptor(prototype, name)?.value;
  const hostsVersion = (): Method => own ?? Object.getPrototypeOf(prototype)[name];

  function run(this: object, ...args: unknown[]): unknown {
    const host = (): unknown => hostsVersion().apply(this, args);
    // An instance of a subclass gets here through `super`, and its own class has run its own plugins.
    const plugins = this && Object.getPrototypeOf(this) === prototype ? extensions.get(cls) : undefined;
    return plugins ? RUN[hook.kind]({ hook, self: this, args, plugins, host }) : host();
  }
  async function runAsync(this: object, ...args: unknown[]): Promise<unknown> {
    return run.apply(this, args);
  }

  const value = Object.defineProperties(hook.async ? runAsync : run, {
    name: { value: name },
    length: { value: hostsVersion().length },
  });
  Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
}

const wrapped = new WeakSet<PluggableClass>();

/** Makes a class's hooks call its plugins. `static protocol` gives no earlier moment than the first `new`. */
export function wrapHooks(cls: PluggableClass): void {
  if (wrapped.has(cls)) return;
  for (const hook of hooksOf(cls).values()) wrap(cls, hook);
  wrapped.add(cls);
}
