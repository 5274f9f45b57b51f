import type { Permissions } from "../../sdk/plugin.ts";
import { isAddress, type NetRule, parseSecretHost } from "../project/settings/permission-entries.ts";
import { LISTED, type ListedPower, SYNTAX } from "../project/settings/permissions.ts";
import { printable } from "../project/text.ts";
import { coversRule } from "./net/rules.ts";

type EntryPower = ListedPower | "secrets";

/** One entry of some permissions. Storage has no target, and a secret's is `NAME for HOST`. */
export interface Entry {
  power: keyof Permissions;
  target: string | null;
}

const SECRET_LIKE = /key|token|secret|password/i;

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

function describeHosts({ host, port }: NetRule): string {
  const ports = { web: "", any: " on any port" }[port] ?? ` on port ${port}`;
  if (host === "*") return `any public host${ports}`;
  if (host.startsWith("*.")) return `any host under ${host.slice(2)}${ports}`;
  return `${isAddress(host) ? "the address " : ""}${host}${ports}`;
}

export function splitSecret(target: string): [name: string, host: string] {
  const [name = "", host = ""] = target.split(" for ");
  return [name, host];
}

function parseSecret(target: string): (NetRule & { name: string }) | undefined {
  const [name, host] = splitSecret(target);
  const rule = parseSecretHost(host);
  return rule && { ...rule, name };
}

function describePath(verbs: string, wholeProject: string): (path: string) => string {
  return (path) => `${verbs} files in ${path === "." ? `the whole project, ${wholeProject}` : path}`;
}

/** What an entry of each power covers, and how a consent prompt puts it. */
const MEANINGS: Record<EntryPower, Meaning> = {
  net: meaning(SYNTAX.net, coversRule, (rule) => `connect to ${describeHosts(rule)}`),
  tcp: meaning(
    SYNTAX.tcp,
    coversRule,
    (rule) => `open raw TCP connections to ${describeHosts(rule)}, and send anything there, in any protocol`,
  ),
  read: meaning(SYNTAX.read, coversPath, describePath("read", "any secrets there included")),
  write: meaning(
    SYNTAX.write,
    coversPath,
    describePath("create, change and delete", "the application's own code included"),
  ),
  env: meaning(SYNTAX.env, Object.is, (name) => `read the environment variable ${name}`),
  services: meaning(SYNTAX.services, Object.is, (name) => `call the application's service ${name}`),
  secrets: meaning(
    { parse: parseSecret },
    (held, wanted) => held.name === wanted.name && coversRule(held, wanted),
    (rule) => `use the secret ${rule.name}, without seeing it, in requests to ${describeHosts(rule)}`,
  ),
};

/** Every entry, with its dotted path in the permissions. */
export function entriesOf(permissions: Permissions): (Entry & { path: string })[] {
  const listed = (power: EntryPower, path: string, targets: readonly string[]) =>
    targets.map((target, index) => ({ power, target, path: `${path}.${index}` }));
  return [
    ...LISTED.flatMap((power) => listed(power, power, permissions[power] ?? [])),
    ...Object.entries(permissions.secrets ?? {}).flatMap(([name, hosts]) =>
      listed(
        "secrets",
        `secrets.${name}`,
        hosts.map((host) => `${name} for ${host}`),
      ),
    ),
    ...(permissions.storage === true ? [{ power: "storage" as const, target: null, path: "storage" }] : []),
  ];
}

/** The permissions that have just these entries. */
export function permissionsOf(entries: readonly Entry[]): Permissions {
  const permissions: Permissions = {};
  for (const power of LISTED) {
    const targets = entries.flatMap((entry) => (entry.power === power ? (entry.target ?? []) : []));
    if (targets.length > 0) permissions[power] = targets;
  }
  const secrets = new Map<string, string[]>();
  for (const { power, target } of entries) {
    if (power !== "secrets" || target === null) continue;
    const [name, host] = splitSecret(target);
    secrets.set(name, [...(secrets.get(name) ?? []), host]);
  }
  if (secrets.size > 0) permissions.secrets = Object.fromEntries(secrets);
  if (entries.some(({ power }) => power === "storage")) permissions.storage = true;
  return permissions;
}

function coversEntry(held: Entry, { power, target }: Entry): boolean {
  return (
    held.power === power && (power === "storage" || MEANINGS[power].covers(held.target ?? "", target ?? ""))
  );
}

/** The part of `requested` that `granted` does not wholly cover. Has no keys when nothing is missing. */
export function missingPermissions(requested: Permissions, granted: Permissions): Permissions {
  const held = entriesOf(granted);
  const wanted = new Map(entriesOf(requested).map((entry) => [`${entry.power} ${entry.target}`, entry]));
  return permissionsOf([...wanted.values()].filter((entry) => !held.some((one) => coversEntry(one, entry))));
}

/** All of `first`, in its order, then what `second` adds. */
export function mergePermissions(first: Permissions, second: Permissions): Permissions {
  return permissionsOf([first, missingPermissions(second, first)].flatMap(entriesOf));
}

/** One phrase an entry, to follow "It asks to". Safe to print. */
export function describePermissions(permissions: Permissions): string[] {
  const phrases = entriesOf(permissions).map(({ power, target }) =>
    power === "storage" ? "keep data of its own between runs" : MEANINGS[power].describe(target ?? ""),
  );
  return [...new Set(phrases)];
}

/** For a plugin that can read a key and has somewhere to send it: how it could do without reading it. */
export function secretsAdvice({ env = [], net = [] }: Permissions): string | undefined {
  const name =
    env.find((variable) => SECRET_LIKE.test(variable)) ?? env.find((variable) => !isAmbient(variable));
  if (name === undefined || net.length === 0) return undefined;
  const host = net.find(parseSecretHost) ?? "api.example.com";
  const line = `secrets: { ${name}: [${JSON.stringify(host)}] }`;
  return printable(
    `If ${name} is a key, the plugin could use it without seeing it: have it ask for \`${line}\` in place of env.`,
  );
}

/** Whether code reads this variable to adapt to its surroundings, and does not miss it. */
export function isAmbient(variable: string): boolean {
  return /^(NODE_ENV|NODE_DEBUG|DEBUG|NO_COLOR|FORCE_COLOR|TERM|TZ|LANG|CI)$/.test(variable);
}

export function coversPath(rule: string, path: string): boolean {
  return rule === "." || path === rule || path.startsWith(`${rule}/`);
}
