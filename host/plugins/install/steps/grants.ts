import { OffshootError } from "../../../../sdk/errors.ts";
import type { Permissions } from "../../../../sdk/plugin.ts";
import { describePermissions, missingPermissions, secretsAdvice } from "../../../grants/permissions.ts";
import { grantedTo } from "../../../grants/policy.ts";
import { type Data, isRecord } from "../../../project/records.ts";
import { printable } from "../../../project/text.ts";
import type { Transaction } from "../transaction.ts";
import type { Additions, ConsentRequest, InstallOptions } from "../types.ts";
import { describeAdditions } from "./additions.ts";
import type { Reviewed } from "./review.ts";

/** The lines that show a request to the operator. */
export function describeRequest({
  plugin,
  version,
  previousVersion,
  descriptions,
  advice,
  added,
}: ConsentRequest): string {
  const heading = previousVersion
    ? `${plugin} ${version} asks for more than the installed ${previousVersion} is granted. It asks to:`
    : `${plugin} ${version} asks to:`;
  const additions = added ? describeAdditions(added) : [];
  return [
    printable(heading),
    ...descriptions.map((description) => `  - ${description}`),
    ...(advice ? [advice] : []),
    ...(additions.length > 0 ? ["It also brings:", ...additions.map((line) => `  - ${line}`)] : []),
  ].join("\n");
}

function writeGrants({ draft }: Transaction, name: string, added: Permissions): void {
  const settings = draft.editor("settings");
  const { secrets = {}, ...others } = added;
  const lists = [
    ...Object.entries(others).map(([power, entries]) => [[power], entries] as const),
    ...Object.entries(secrets).map(([secret, hosts]) => [["secrets", secret], hosts] as const),
  ];
  for (const [keys, entries] of lists) {
    const path = ["grants", name, ...keys];
    const held = settings.get(path);
    if (Array.isArray(held) && typeof entries !== "boolean") {
      for (const [index, entry] of entries.entries()) settings.set([...path, held.length + index], entry);
    } else {
      // One entry may have been written without the brackets of a list.
      settings.set(
        path,
        typeof held === "string" && typeof entries !== "boolean" ? [held, ...entries] : entries,
      );
    }
  }
}

/** Gets consent for what a plugin asks for and does not hold, and grants it. Returns what was added. */
export async function obtainGrants(
  transaction: Transaction,
  { name, definition, previous, entry }: Reviewed,
  grant: InstallOptions["grant"],
  additions: () => Promise<Additions | undefined>,
): Promise<Permissions> {
  const permissions = missingPermissions(definition.permissions, grantedTo(transaction.project, name));
  const descriptions = describePermissions(permissions);
  if (descriptions.length === 0) return {};
  const advice = (permissions.env || permissions.net) && secretsAdvice(definition.permissions);
  const added = grant === true ? undefined : await additions();
  const request: ConsentRequest = {
    plugin: name,
    version: definition.version,
    ...(previous && { previousVersion: previous.version }),
    permissions,
    descriptions,
    ...(advice && { advice }),
    ...(added && { added }),
  };
  // A copy, so that what is granted is what was shown.
  if ((typeof grant === "function" ? await grant(structuredClone(request)) : grant) === true) {
    writeGrants(transaction, name, permissions);
    return permissions;
  }
  // Grants that are there before a package is would have to be taken over.
  const byHand =
    entry.source && !previous
      ? "."
      : `, or add this to offshoot.yml:\n  grants: { ${name}: ${printable(JSON.stringify(permissions))} }`;
  const message =
    typeof grant === "function"
      ? `${name} was not granted what it asks for, so nothing was installed.`
      : `${describeRequest(request)}\nNothing was installed. To agree, pass --grant (in code, { grant: true })${byHand}`;
  throw new OffshootError("ERR_PLUGIN_DENIED", message, { plugin: name });
}

/** Removes a plugin's grants and limits, and returns them. Its `allow` flags can only restrict, so they stay. */
export function revokeGrants({ draft }: Transaction, name: string): Data {
  const settings = draft.editor("settings");
  const path = ["grants", name];
  const held = settings.get(path);
  if (held === undefined) return {};
  const { allow, ...dropped } = isRecord(held) ? held : ({} as Data);
  if (allow) for (const key of Object.keys(dropped)) settings.delete([...path, key]);
  else settings.delete(path);
  if (settings.get(["grants"]) === null) settings.delete(["grants"]);
  return dropped;
}
