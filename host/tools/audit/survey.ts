import type { Survey } from "../../plugins/install/steps/additions.ts";
import { pluginFolder } from "../../plugins/sources/folder-names.ts";
import { readManifest } from "../../project/manifest.ts";
import { own } from "../../project/records.ts";
import { examine } from "./examine.ts";
import { ranked } from "./identify.ts";
import { suppressBySettings } from "./suppress.ts";
import { pluginTarget } from "./targets.ts";

/** The part of an audit that an install shows before consent: the hosts, and the errors and warnings not yet accepted. */
export const survey: Survey = async ({ project, hostModules }, name, fetched = {}) => {
  const context = { project, hostModules, manifest: readManifest(project) };
  const target = {
    ...pluginTarget(pluginFolder(project, name)),
    published: async (id: string) => own(fetched, id),
  };
  const { plugin, findings } = await examine(context, target, { baseline: undefined, cache: new Map() });
  const open = suppressBySettings(findings, project.settings.audit.suppress).findings;
  return {
    hosts: plugin.powers.namedHosts,
    findings: ranked(open.filter(({ rule, severity }) => severity !== "note" && !rule.startsWith("change/"))),
  };
};
