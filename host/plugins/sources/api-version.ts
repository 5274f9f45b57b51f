import satisfies from "semver/functions/satisfies.js";
import type { Settings } from "../../project/settings/types.ts";
import { printable } from "../../project/text.ts";

/** Why a plugin does not fit the application's `api_version`. If either side is silent, it fits. */
export function apiProblem(
  { name, api }: { name: string; api?: string | undefined },
  { api_version: version }: Pick<Settings, "api_version">,
): string | undefined {
  if (!api || !version || satisfies(version, api, { includePrerelease: true })) return undefined;
  return printable(
    `${name} is written for api ${api}, but the application's api_version is ${version}. Use a release of the plugin that fits.`,
  );
}
