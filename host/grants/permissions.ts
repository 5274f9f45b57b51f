import type { Permissions } from "../../sdk/plugin.ts";
import { isAddress, type NetRule } from "../project/settings/permission-entries.ts";
import { LISTED, type ListedPower, SYNTAX } from "../project/settings/permissions.ts";
import { printable } from "../project/text.ts";
import { coversRule } from "./net/rules.ts";

interface Meaning {
  covers(held: string, wanted: string): boolean;
  describe(entry: string): string;
}

function meaning<Rule>(
  { parse }: { parse(entry: string): Rule | undefined },
  covers: (held: Rule, wanted: Rule) => boolean,
  describe: (rule: Rule) => string,
): Meaning {
  return {
    covers(held, wanted) {
      const [heldRule, wantedRule] = [parse(held), parse(wanted)];
      return heldRule !== undefined && wantedRule !== undefined && covers(heldRule, wantedRule);
    },
    describe(entry) {
      const rule = parse(entry);
      return printable(rule === undefined ? `nothing, for the invalid entry "${entry}"` : describe(rule));
    },
  };
}

function describeNetRule({ host, port }: NetRule): string {
  const ports = { web: "", any: " on any port" }[port] ?? ` on port ${port}`;
  if (host === "*") return `connect to any public host${ports}`;
  if (host.startsWith("*.")) return `connect to any host under ${host.slice(2)}${ports}`;
  return `connect to ${isAddress(host) ? "the address " : ""}${host}${ports}`;
}

function describePath(verbs: string, wholeProject: string): (path: string) => string {
  return (path) => `${verbs} files in ${path === "." ? `the whole project, ${wholeProject}` : path}`;
}

/** What an entry of each power covers, and how a consent prompt puts it. */
const MEANINGS: Record<ListedPower, Meaning> = {
  net: meaning(SYNTAX.net, coversRule, describeNetRule),
  read: meaning(SYNTAX.read, coversPath, describePath("read", "any secrets there included")),
  write: meaning(
    SYNTAX.write,
    coversPath,
    describePath("create, change and delete", "the application's own code included"),
  ),
  env: meaning(SYNTAX.env, Object.is, (name) => `read the environment variable ${name}`),
  services: meaning(SYNTAX.services, Object.is, (name) => `call the application's service ${name}`),
};

/** The part of `requested` that `granted` does not wholly cover. Has no keys when nothing is missing. */
export function missingPermissions(requested: Permissions, granted: Permissions): Permissions {
  const missing: Permissions = {};
  for (const power of LISTED) {
    const isHeld = (wanted: string): boolean =>
      (granted[power] ?? []).some((held) => MEANINGS[power].covers(held, wanted));
    const entries = [...new Set(requested[power] ?? [])].filter((wanted) => !isHeld(wanted));
    if (entries.length > 0) missing[power] = entries;
  }
  if (requested.storage === true && granted.storage !== true) missing.storage = true;
  return missing;
}

/** All of `first`, in its order, then what `second` adds. */
export function mergePermissions(first: Permissions, second: Permissions): Permissions {
  const added = missingPermissions(second, first);
  const merged: Permissions = {};
  for (const power of LISTED) {
    const entries = [...(first[power] ?? []), ...(added[power] ?? [])];
    if (entries.length > 0) merged[power] = entries;
  }
  if (first.storage === true || added.storage) merged.storage = true;
  return merged;
}

/** One phrase an entry, to follow "It asks to". Safe to print. */
export function describePermissions(permissions: Permissions): string[] {
  const phrases = LISTED.flatMap((power) => (permissions[power] ?? []).map(MEANINGS[power].describe));
  if (permissions.storage === true) phrases.push("keep data of its own between runs");
  return [...new Set(phrases)];
}

export function coversPath(rule: string, path: string): boolean {
  return rule === "." || path === rule || path.startsWith(`${rule}/`);
}
