import type { Permissions } from "../../../sdk/plugin.ts";
import {
  describePermissions,
  type Entry,
  entriesOf,
  isAmbient,
  missingPermissions,
  permissionsOf,
  secretsAdvice,
} from "../../grants/permissions.ts";
import type { Prepared } from "../../pipeline/prepare.ts";
import { finding, quoted, type RuleId } from "../../pipeline/review/rules.ts";
import type { Project } from "../../project/project.ts";
import { breadthProblem } from "./breadth.ts";
import type { Observation, PowerUse } from "./types.ts";

/** One entry of a plugin's permissions, with its dotted path in the definition. */
type Request = Entry & { path: string };

export function requestsOf(permissions: Permissions): Request[] {
  return entriesOf(permissions).map((entry) => ({ ...entry, path: `permissions.${entry.path}` }));
}

export function permissionFor(entry: Entry): Permissions {
  return permissionsOf([entry]);
}

/** Code uses a secret as it does a variable: by reading `process.env`. */
function asUsed(permissions: Permissions): Permissions {
  const { secrets = {}, ...others } = permissions;
  return { ...others, env: [...(others.env ?? []), ...Object.keys(secrets)] };
}

export function inWords(permissions: Permissions): string {
  return describePermissions(permissions).join(", and ");
}

function covers(held: Permissions, wanted: Permissions): boolean {
  return Object.keys(missingPermissions(wanted, held)).length === 0;
}

function isRequested(use: PowerUse, requested: Permissions): boolean {
  if (use.target === null) return requestsOf(requested).some(({ power }) => power === use.power);
  // Where only a path's folder is known, a request for something inside that folder may be what it needs.
  const isFolder = use.target.endsWith("/");
  const lies = (request: Request): boolean =>
    request.power === use.power && covers(permissionFor(use), permissionFor(request));
  return covers(requested, permissionFor(use)) || (isFolder && requestsOf(requested).some(lies));
}

function unrequested(use: PowerUse): Observation {
  const { power, target, ...place } = use;
  const what = target === null ? power : `${power} ${quoted(target)}`;
  const found = finding(
    "powers/unrequested",
    place,
    `The code uses ${what}, which the plugin does not request. Add it to permissions, or remove the use.`,
  );
  const isHarmless = power === "env" && isAmbient(target ?? "");
  return isHarmless ? { ...found, severity: "note" } : found;
}

function isUsed(request: Request, uses: PowerUse[]): boolean {
  const held = asUsed(permissionFor(request));
  return uses.some((use) => isRequested(use, held));
}

function exfiltration(prepared: Prepared, uses: PowerUse[]): Observation[] {
  const { env = [], secrets = {} } = prepared.permissions;
  const isPlaceholder = ({ power, target }: Entry): boolean =>
    power === "env" && target !== null && Object.hasOwn(secrets, target) && !env.includes(target);
  const own = uses.filter((use) => !use.library && !isPlaceholder(use));
  const isSending = ({ power }: Entry): boolean => power === "net" || power === "tcp";
  const reach = [...requestsOf(prepared.permissions), ...own];
  const spell = (wanted: (item: Entry) => boolean): string =>
    [...new Set(reach.filter(wanted).map(({ power, target }) => `${power} ${target ?? "(computed)"}`))]
      .sort()
      .join(", ");
  const reads = spell(
    ({ power, target }) => power === "read" || (power === "env" && !isAmbient(target ?? "")),
  );
  const sends = spell(isSending);
  if (!reads || !sends) return [];
  const { file, line, column } =
    own.find(isSending) ?? prepared.locate(`permissions.${prepared.permissions.net ? "net" : "tcp"}`);
  const advice = secretsAdvice(prepared.permissions);
  const message = `What the plugin reads (${reads.slice(0, 200)}) it could send away (${sends.slice(0, 200)}). Check that you trust those hosts with it.${advice ? ` ${advice}` : ""}`;
  return [
    { ...finding("powers/exfiltration", { file, line, column }, message), evidence: `${reads} ${sends}` },
  ];
}

/** Compares what a plugin requests, what it is granted and what its code uses. */
export function powerFindings(
  project: Project,
  prepared: Prepared,
  granted: Permissions,
  uses: PowerUse[],
  sawAllCode: boolean,
): Observation[] {
  const { permissions: requested, locate, previous: installed } = prepared;
  const findings = [...exfiltration(prepared, uses)];
  const report = (rule: RuleId, path: string, message: string): void => {
    findings.push(finding(rule, locate(path), message));
  };
  // A trusted plugin has all of Node, whatever it requests.
  if (!installed?.trusted)
    findings.push(...uses.filter((use) => !isRequested(use, asUsed(requested))).map(unrequested));
  for (const request of requestsOf(requested)) {
    const asks = `The plugin asks to ${inWords(permissionFor(request))}`;
    const problem = request.target !== null && breadthProblem(project, request.power, request.target);
    if (problem) report("powers/too-broad", request.path, `${asks}. ${problem}`);
    if (sawAllCode && !isUsed(request, uses))
      report("powers/unused", request.path, `${asks}, but its code never does. Remove the request.`);
  }
  const [lacking, spare] = [
    inWords(missingPermissions(requested, granted)),
    inWords(missingPermissions(granted, requested)),
  ];
  if (installed && lacking)
    report(
      "powers/grant-mismatch",
      "permissions",
      `offshoot.yml does not let it ${lacking}, so that will be denied.`,
    );
  if (spare)
    report(
      "powers/grant-mismatch",
      "permissions",
      `offshoot.yml would let it ${spare}, so an upgrade could take that unasked. Narrow the grant.`,
    );
  return findings;
}
