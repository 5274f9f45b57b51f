import type { PluggableClass } from "../../sdk/pluggable.ts";
import type { ClassMember } from "../../sdk/protocol.ts";
import type { Isolate } from "./isolate.ts";

/** What ties the host's half of a plugin's instance to its half in the isolate. */
export interface Link {
  isolate: Isolate;
  id: number;
  className: string;
  base: PluggableClass | undefined;
  /** The plugin's own properties that it shows. */
  own: Map<string, ClassMember>;
  /** Set if it stands behind an `{ async: true }` instance, which has to show those properties too. */
  updateFacade?: (name: string) => void;
  /** Above 0 while the host's synchronous code runs on it, and needs values from the plugin. */
  hostDepth: number;
  /** When it was made. Until a deadline later, its calls count as part of the request that made it. */
  madeAt: number;
  /** The plugin made it of its own accord. */
  madeByGuest?: boolean;
  /** If the host makes it alone: its class and unmarked fields, as the guest needs them to make its half. */
  plain?: string;
  /** Why it can no longer be used. */
  released?: string;
}

/** How the host waits for a plugin: blocked, for a promise, or not at all, on behalf of another plugin that does. */
export type Mode = "block" | "async" | "relay";

export const links = new WeakMap<object, Link>();

/** What is behind an `{ async: true }` instance: an ordinary one, once that has been constructed. */
export interface Facade {
  real: object | undefined;
  ready: Promise<object>;
  /** What the latest call that had to wait is waiting for. */
  lastWait?: Promise<unknown> | undefined;
  /** Missing for a trusted plugin. */
  isolate: Isolate | undefined;
}

export const facades = new WeakMap<object, Facade>();

/** A real instance → its facade, and a real class's prototype → what makes a facade for one of its instances. */
export const facadesByInstance = new WeakMap<object, object>();
export const facadeMakers = new WeakMap<object, (real: object) => object>();

/** An instance as `{ async: true }` shows it. Any other value stays as it is. */
export function withFacade<T>(value: T): T | object {
  if (typeof value !== "object" || value === null) return value;
  return facadesByInstance.get(value) ?? facadeMakers.get(Object.getPrototypeOf(value))?.(value) ?? value;
}

/** The classes that stand for a plugin's class, and the pluggable that each extends. */
export const proxyBases = new WeakMap<object, PluggableClass | undefined>();

/** Set while the host's constructor runs, which may call the plugin before it has returned its `this`. */
let constructing: { prototype: object; bind(instance: object): void } | undefined;

export function whileConstructing<T>(
  prototype: object,
  bind: (instance: object) => void,
  construct: () => T,
): T {
  const outer = constructing;
  constructing = { prototype, bind };
  try {
    return construct();
  } finally {
    constructing = outer;
  }
}

export function linkOf(instance: unknown): Link {
  let link = links.get(instance as object);
  if (!link && constructing && instance && Object.getPrototypeOf(instance) === constructing.prototype) {
    constructing.bind(instance);
    link = links.get(instance);
  }
  if (!link) throw new TypeError("A plugin's method was called on something that is not its instance.");
  return link;
}

/** Runs the host's synchronous code on an instance. */
export function asHost<T>(link: Link | undefined, run: () => T): T {
  if (link) link.hostDepth++;
  try {
    return run();
  } finally {
    if (link) link.hostDepth--;
  }
}
