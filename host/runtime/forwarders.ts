import type { ClassMember } from "../../sdk/protocol.ts";
import type { Isolate } from "./isolate.ts";
import { type Link, linkOf } from "./links.ts";

type Send = (
  self: unknown,
  operation: "call" | "get" | "set",
  name: string,
  payload: unknown,
  async: boolean,
) => unknown;

function waits(link: Link): boolean {
  return link.nonBlocking && link.hostDepth === 0;
}

const toInstance: Send = (self, operation, name, payload, async) => {
  const link = linkOf(self);
  return link.isolate.invoke(operation, self as object, link, name, payload, async || waits(link));
};

/** A property that passes each use on to the plugin. */
function forwarder({ name, kind, async }: ClassMember, send: Send, enumerable: boolean): PropertyDescriptor {
  function set(this: unknown, value: unknown): void {
    send(this, "set", name, value, false);
  }
  if (kind !== "method") {
    function get(this: unknown): unknown {
      return send(this, "get", name, undefined, false);
    }
    return { get, set, enumerable, configurable: true };
  }
  const value = async
    ? async function (this: unknown, ...args: unknown[]): Promise<unknown> {
        return send(this, "call", name, args, true);
      }
    : function (this: unknown, ...args: unknown[]): unknown {
        return send(this, "call", name, args, false);
      };
  Object.defineProperty(value, "name", { value: name });
  return { value, writable: true, enumerable, configurable: true };
}

export function prototypeForwarder(member: ClassMember): PropertyDescriptor {
  return forwarder(member, toInstance, false);
}

export function staticForwarder(
  member: ClassMember,
  className: string,
  isolate: () => Isolate,
  async: boolean,
): PropertyDescriptor {
  const send: Send = (_, operation, name, payload, isAsync) =>
    isolate().invoke(operation, className, undefined, name, payload, async || isAsync);
  const waited = async && member.kind === "method" ? ({ ...member, async: true } as const) : member;
  return forwarder(waited, send, member.kind === "field");
}

/** For an instance's own property. One that holds a function stays bound to the instance, as an arrow function is. */
export function ownForwarder(member: ClassMember, instance: object): PropertyDescriptor {
  const send: Send = member.kind === "method" ? (_, ...rest) => toInstance(instance, ...rest) : toInstance;
  return forwarder(member, send, true);
}
