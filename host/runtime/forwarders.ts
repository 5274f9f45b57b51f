import { markAsync } from "../../sandbox/wire/async-function.ts";
import type { ClassMember } from "../../sdk/protocol.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import type { Isolate } from "./isolate.ts";
import { type Link, linkOf } from "./links.ts";

type Send = (
  self: unknown,
  operation: "call" | "get" | "set",
  name: string,
  payload: unknown,
  async: boolean,
) => unknown;

/** Behind an `{ async: true }` instance, the host's own code need not block on a method that it always awaits. */
function hostAwaits({ viewed, hostDepth, base }: Link, name: string): boolean {
  return viewed !== undefined && hostDepth === 0 && base !== undefined && protocolOf(base).alwaysAwaits(name);
}

const toInstance: Send = (self, operation, name, payload, async) => {
  const link = linkOf(self);
  return link.isolate.invoke(operation, self as object, link, name, payload, async || hostAwaits(link, name));
};

function method({ name, async }: ClassMember, send: Send): (...args: unknown[]) => unknown {
  function forward(this: unknown, ...args: unknown[]): unknown {
    return send(this, "call", name, args, async === true);
  }
  Object.defineProperty(forward, "name", { value: name });
  return async ? markAsync(forward) : forward;
}

function accessor({ name }: ClassMember, send: Send, enumerable: boolean): PropertyDescriptor {
  return {
    get(this: unknown): unknown {
      return send(this, "get", name, undefined, false);
    },
    set(this: unknown, value: unknown): void {
      send(this, "set", name, value, false);
    },
    enumerable,
    configurable: true,
  };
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
  return forwarder(member, (_, operation, name, payload, isAsync) =>
    isolate().invoke(operation, className, undefined, name, payload, async || isAsync),
  );
}

/** For an instance's own property. One that holds a function stays bound to the instance, as an arrow function is. */
export function ownForwarder(member: ClassMember, instance: object): PropertyDescriptor {
  const property = accessor(member, toInstance, true);
  if (member.kind !== "method") return property;
  const bound = method(member, (_, ...rest) => toInstance(instance, ...rest));
  return { ...property, get: () => bound };
}
