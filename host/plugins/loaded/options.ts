import type { PluginSandbox } from "../../../sandbox/client/settings.ts";
import type { Permissions } from "../../../sdk/plugin.ts";
import { budgetOf, powersOf } from "../../grants/policy.ts";
import type { Granted } from "../../pipeline/start.ts";
import { checkOptions, usageError } from "../../project/errors.ts";
import type { Project } from "../../project/project.ts";
import { type Data, isRecord } from "../../project/records.ts";
import { checkSetting, type Problem } from "../../project/settings/check.ts";
import { GRANTS_OF_PLUGIN } from "../../project/settings/description.ts";
import { permissionProblems } from "../../project/settings/permissions.ts";
import type { PluginGrants } from "../../project/settings/types.ts";
import { didYouMean } from "../../project/text.ts";
import { isSlipFor, overDefaults } from "../installed/config-values.ts";
import { uninstalledCode } from "../sources/full-names.ts";
import type { TenantOptions } from "./types.ts";

/** The options, copied, so that the application cannot change what a running plugin was given. */
export interface Checked {
  caller: string;
  tenant: string | undefined;
  config: Data;
  grants: Permissions;
  secrets: Record<string, string>;
  sandbox: Partial<PluginSandbox>;
}

const KEYS = Object.keys({
  tenant: true,
  config: true,
  grants: true,
  secrets: true,
  sandbox: true,
} satisfies Record<keyof TenantOptions, true>);

/** A misspelt `tenant` must not pass for none. */
export function checkKeys(options: object, keys: string[], caller: string): void {
  checkOptions(options, `${caller}(…, { ${keys[0]} })`);
  const unknown = Object.keys(options).find((key) => !keys.includes(key));
  if (unknown === undefined) return;
  throw usageError(
    `${caller} has no option "${unknown}".${didYouMean(unknown, keys) || ` It takes ${keys.join(", ")}.`}`,
  );
}

function copied(value: unknown, key: string, caller: string): Data {
  try {
    const copy: unknown = structuredClone(value);
    if (isRecord(copy)) return copy;
  } catch {}
  throw usageError(`The option \`${key}\` of ${caller} must be an object that holds only data.`);
}

/** Holds grants and limits to the rules of offshoot.yml. */
export function checkTenantOptions(options: TenantOptions, caller: string): Checked {
  checkKeys(options, KEYS, caller);
  const { tenant, config = {}, grants = {}, secrets = {}, sandbox = {} } = options;
  // Customers whose ids were all missing would share one storage.
  if ("tenant" in options && typeof tenant !== "string")
    throw usageError(`The option \`tenant\` of ${caller} must be a string. For no tenant, leave it out.`);
  const values = copied(secrets, "secrets", caller);
  const [faulty] = Object.entries(values).find(([, value]) => typeof value !== "string") ?? [];
  if (faulty !== undefined)
    throw usageError(`In the options of ${caller}: secrets.${faulty} must be a string.`);
  const permissions = copied(grants, "grants", caller);
  const problems: Problem[] = permissionProblems(permissions);
  const given = { ...permissions, sandbox: copied(sandbox, "sandbox", caller) };
  const { sandbox: limits = {}, ...granted } = checkSetting(
    GRANTS_OF_PLUGIN,
    given,
    [],
    problems,
  ) as PluginGrants;
  if (problems[0]) throw usageError(`In the options of ${caller}: ${problems[0].message}`);
  return {
    caller,
    tenant,
    config: copied(config, "config", caller),
    grants: granted,
    secrets: values as Checked["secrets"],
    sandbox: limits,
  };
}

/** The plugin only sees `undefined` for a secret whose value was given with no grant, or under a misspelt name. */
function secretWarnings(requested: Permissions, granted: Permissions, values: Checked["secrets"]): string[] {
  const asked = requested.secrets ?? {};
  const spare = Object.keys(values).filter((name) => !Object.hasOwn(asked, name));
  return Object.keys(asked).flatMap((name) => {
    const isGranted = Object.hasOwn(granted.secrets ?? {}, name);
    if (Object.hasOwn(values, name))
      return isGranted
        ? []
        : `Its secret ${name} has a value, but is not under grants.secrets, so it is not set.`;
    const slip = isGranted && spare.find((typed) => isSlipFor(typed, name));
    return slip ? `Its secret ${name} has no value. Is ${slip}, in \`secrets\`, meant to be that?` : [];
  });
}

/** What a plugin gets from these options. Its name's grants and config in the project play no part. */
export function grantedBy(
  project: Project,
  plugin: { permissions: Permissions; config: Data; storageName: string },
  { caller, tenant, config, grants, secrets, sandbox }: Checked,
): Granted & { warnings: string[] } {
  const { permissions, storageName } = plugin;
  const powers = powersOf(project, permissions, grants, uninstalledCode);
  const laid = overDefaults(config, plugin.config);
  return {
    budget: budgetOf(project, sandbox),
    powers: { ...powers, storageName, tenant, secretValues: secrets, optionsOf: caller },
    config: laid.config,
    warnings: [
      ...laid.warnings.map(({ message }) => `In its config, ${message}`),
      ...secretWarnings(permissions, grants, secrets),
    ],
    dependencies: null,
    isUpload: true,
  };
}
