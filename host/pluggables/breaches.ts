import {
  type ClassMember,
  mayDefine,
  memberKey,
  type PluggableMember,
  type PluggableShape,
  RESERVED_NAMES,
} from "../../sdk/protocol.ts";

export interface Breach<M extends ClassMember = ClassMember> {
  rule: `protocol/${"missing" | "forbidden" | "exposed" | "unmarked" | "reserved"}`;
  message: string;
  /** The plugin's member at fault; none when one is missing. */
  member?: M;
}

function spell(member: ClassMember): string {
  return `${memberKey(member)}${member.kind === "method" ? "()" : ""}`;
}

function reason(pluggable: string, member: PluggableMember): string {
  if (member.marker === "unmarked") return `${pluggable} has a member of that name with no marker`;
  return `${pluggable} marks it ${member.marker}`;
}

/** How a class breaks its pluggable's protocol. Review, the trial load and construction all ask here. */
export function findBreaches<M extends ClassMember>(
  className: string,
  members: readonly M[],
  pluggable: PluggableShape | undefined,
): Breach<M>[] {
  const breaches: Breach<M>[] = [];
  const hosts = new Map(pluggable?.members.map((member) => [memberKey(member), member]));
  for (const member of members) {
    const host = hosts.get(memberKey(member));
    const refusal = `${className} may not define ${spell(member)}`;
    if (RESERVED_NAMES.has(member.name)) {
      breaches.push({
        rule: "protocol/reserved",
        member,
        message: `${refusal}: the name is reserved. Rename it.`,
      });
    } else if (pluggable && host && !mayDefine(host)) {
      const fix = host.marker === "unmarked" ? "Rename it" : `Remove the ${member.kind}`;
      const rule = `protocol/${host.marker}` as Breach["rule"];
      breaches.push({ rule, member, message: `${refusal}: ${reason(pluggable.name, host)}. ${fix}.` });
    }
  }
  const defined = new Set(members.map(memberKey));
  for (const [key, host] of hosts) {
    if (host.marker !== "expected" || defined.has(key)) continue;
    const message = `${className} must define ${spell(host)}: ${pluggable?.name} marks it expected. Add it.`;
    breaches.push({ rule: "protocol/missing", message });
  }
  return breaches;
}
