import { LIMITS } from "../../sandbox/wire/limits.ts";
import type { OwnMember } from "../../sandbox/wire/messages.ts";
import { type ClassMember, MEMBER_KINDS, mayDefine, RESERVED_NAMES } from "../../sdk/protocol.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import { ownForwarder } from "./forwarders.ts";
import type { Link } from "./links.ts";
import { NoPluggable } from "./proxy-class.ts";

/** Throws unless the plugin may have a member of this name on the instance. */
export function checkDefinition(instance: object, link: Link, name: string): void {
  const host = protocolOf(link.base ?? NoPluggable).findOrInfer(name, false);
  const isTaken = RESERVED_NAMES.has(name) || (Object.hasOwn(instance, name) && !link.own.has(name));
  if (host ? !mayDefine(host) : isTaken) throw link.isolate.members.deny(link.base, name, false, "define");
}

/** Follows one change to an instance's own properties in the guest. */
export function mirrorMember(instance: object, link: Link, given: OwnMember): void {
  if (typeof given?.name !== "string" || !MEMBER_KINDS.includes(given.kind))
    throw new TypeError("A member is malformed.");
  if (given.name.length > LIMITS.nameLength) return;
  // A slice of the message would keep all of the message in memory.
  const name = [...given.name].join("");
  const member: ClassMember = {
    name,
    static: false,
    kind: MEMBER_KINDS.find((kind) => kind === given.kind) as never,
  };
  const protocol = protocolOf(link.base ?? NoPluggable);
  if (given.async) member.async = true;
  if (given.deleted) {
    if (link.own.delete(name)) Reflect.deleteProperty(instance, name);
  } else {
    checkDefinition(instance, link, name);
    if (!protocol.mayForward(member)) return;
    if ("value" in given && protocol.find(name, false)?.kind === "field" && !link.own.has(name)) {
      link.isolate.members.write(instance, link.base, name, given.value);
    } else if (link.own.has(name) || link.own.size < LIMITS.members) {
      link.own.set(name, member);
      Object.defineProperty(instance, name, ownForwarder(member, instance));
    }
  }
  link.updateFacade?.(name);
}
