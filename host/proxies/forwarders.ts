import { relayed } from "../../sandbox/client/relay.ts";
import { markAsync } from "../../sandbox/wire/boundary.ts";
import type { ClassMember } from "../../sdk/protocol.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import type { Isolate } from "./isolate.ts";
import { type Link, linkOf, type Mode } from "./links.ts";

type Send = (
  self: unknown,
  operation: "call" | "get" | "set",
  name: string,
  payload: unknown,
  mode: Mode,
) => unknown;

/** Behind an `{ async: true }` instance, the host's own code need not block on a method that it always awaits. */
function hostAwaits({ updateFacade, hostDepth, base }: Link, name: string): boolean {
  return (
    updateFacade !== undefined && hostDepth === 0 && base !== undefined && protocolOf(base).alwaysAwaits(name)
  );
}

const toInstance: Send = (self, operation, name, payload, mode) => {
  const link = linkOf(self);
  const isAwaited = mode === "block" && hostAwaits(link, name);
  return link.isolate.invoke(operation, self as object, link, name, payload, isAwaited ? "async" : mode);
};

function method({ name, async }: ClassMember, send: Send): (...args: unknown[]) => unknown {
  function forward(this: unknown, ...args: unknown[]): unknown {
    return send(this, "call", name, args, async ? "async" : "block");
  }
  Object.defineProperty(forward, "name", { value: name });
  if (async) return markAsync(forward);
  relayed.set(forward, (self, args) => send(self, "call", name, args, "relay"));
  return forward;
}

function accessor({ name }: ClassMember, send: Send, enumerable: boolean): PropertyDescriptor {
  function get(this: unknown): unknown {
    return send(this, "get", name, undefined, "block");
  }
  function set(this: unknown, value: unknown): void {
    send(this, "set", name, value, "block");
  }
  relayed.set(get, (self) => send(self, "get", name, undefined, "relay"));
  relayed.set(set, (self, [value]) => send(self, "set", name, value, "relay"));
  return { get, set, enumerable, configurable: true };
}

/** A property that passes each use on to the plugin. */
function forwarder(member: ClassMember, send: Send): PropertyDescriptor {
  if (member.kind !== "method") return accessor(member, send, member.kind === "field");
  return { value: method(member, send), writable: true, configurable: true };
}

export function prototypeForwarder(member: ClassMember): PropertyDescriptor {
  return forwarder(member, toInstance);
}

export function staticForwarder(
  member: ClassMember,
  className: string,
  isolate: () => Isolate,
  async: boolean,
): PropertyDescriptor {
  return forwarder(member, (_, operation, name, payload, mode) =>
    isolate().invoke(operation, className, undefined, name, payload, async ? "async" : mode),
  );
}

/** For an instance's own property. One that holds a function stays bound to the instance, as an arrow function is. */
export function ownForwarder(member: ClassMember, instance: object): PropertyDescriptor {
  const property = accessor(member, toInstance, true);
  if (member.kind !== "method") return property;
  const bound = method(member, (_, ...rest) => toInstance(instance, ...rest));
  return { ...property, get: () => bound };
}
