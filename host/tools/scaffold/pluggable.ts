import { existsSync } from "node:fs";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { describePluggable, lineageOf, type PluggableMember } from "../../../sdk/protocol.ts";
import { kindOf, type Offered } from "../typings/offered.ts";
import { findClasses, type WrittenClass, type WrittenMember } from "../typings/outline.ts";
import { isArrowFunction } from "./placeholder.ts";

/** A member that the new class has to define. */
export interface Wanted extends PluggableMember {
  /** The nearest class that declares it, if its source was found, and its declarations there. */
  owner: WrittenClass | undefined;
  written: WrittenMember[];
  /** The compiler sees it in the pluggable, so that it can be overridden and its type looked up. */
  declared: boolean;
  /** Its declaration did not parse, so nothing is copied from it. */
  unread: boolean;
}

/** A pluggable, from both its running class and its source. */
export interface Studied {
  name: string;
  /** It has TypeScript types. */
  typed: boolean;
  written: WrittenClass | undefined;
  members: Wanted[];
  /** A test can construct it without knowing anything about it. */
  constructsPlainly: boolean;
}

function writtenKind({ modifiers, parameters }: WrittenMember): PluggableMember["kind"] {
  if (["get", "set", "accessor"].some((modifier) => modifiers.has(modifier))) return "accessor";
  return parameters ? "method" : "field";
}

/** Construction that takes arguments, throws or calls a method may fail on what a new plugin gives it. */
function constructsPlainly({ members, unread }: WrittenClass): boolean {
  if (unread.length > 0) return false;
  return members.every(({ name, parameters, code }) => {
    if (parameters ? name !== "constructor" : isArrowFunction(code)) return true;
    const needsArguments =
      parameters?.some(({ optional }) => !optional) || (parameters && code === undefined);
    return !needsArguments && !/\bthrow\b|\bthis\b(?!\.#?[\w$]+\s*=[^=])|\bnew\.target\b/.test(code ?? "");
  });
}

export function study(cls: PluggableClass, { file, typesFile }: Offered): Studied {
  const names = lineageOf(cls).map(({ name }) => name);
  const source = typesFile ?? file;
  const lineage = existsSync(source) ? findClasses(source, names) : [undefined];
  const members = describePluggable(cls)
    .members.filter(({ marker }) => marker === "expected")
    .map((member): Wanted => {
      const matches = ({ name, modifiers }: WrittenMember): boolean =>
        name === member.name && modifiers.has("static") === member.static;
      const mentions = (text: string): boolean => text.split(/[^\p{IDC}$]+/u).includes(member.name);
      const nearest = lineage.find((link) => link?.members.some(matches) || link?.unread.some(mentions));
      const unread = nearest?.unread.some(mentions) ?? false;
      const owner = unread ? undefined : nearest;
      const written = owner?.members.filter(matches) ?? [];
      const declared = !typesFile || nearest !== undefined || lineage.includes(undefined);
      const isUnseen = typesFile && declared && !owner;
      // A field fits whatever the unseen member is, and a method does not.
      const kind = written[0] ? writtenKind(written[0]) : isUnseen ? member.kind : kindOf(cls, member);
      return { ...member, kind: typesFile ? kind : kindOf(cls, member), owner, written, declared, unread };
    });
  return {
    name: cls.name,
    typed: typesFile !== undefined,
    written: lineage[0],
    members,
    constructsPlainly: lineage.every((link) => link !== undefined && constructsPlainly(link)),
  };
}
