import { resolve } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { allowedFor, policyFor } from "../../grants/policy.ts";
import { type Prepared, prepare } from "../../pipeline/prepare.ts";
import { ordered } from "../../pipeline/review/rules.ts";
import { type PluginSource, stopIfRefused } from "../../pipeline/source.ts";
import { type Granted, start } from "../../pipeline/start.ts";
import type { Project } from "../../project/project.ts";
import { formatFinding } from "../../project/text.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import { uninstalledCode } from "./full-names.ts";

/**
 * Starts a plugin that needs no install, with what offshoot.yml grants it now. Warnings go to the log. `check` gives
 * the findings of the caller's own rules.
 */
export async function launch(
  runtime: Runtime,
  project: Project,
  source: PluginSource,
  check: (prepared: Prepared) => Finding[] = () => [],
): Promise<HostedPlugin> {
  const { name, fullName = name } = source;
  const allow = allowedFor(project, name);
  if (!allow.files) {
    const fix = `Set allow.files to true in offshoot.yml, at the top and under grants.${name}.`;
    throw runtime.deny(name, "plugins", name, `${name} may not be loaded. ${fix}`);
  }
  const prepared = await prepare(source);
  const findings = ordered([...prepared.findings, ...check(prepared)]);
  stopIfRefused([{ name, findings }]);
  for (const warning of findings.filter(({ severity }) => severity === "warning"))
    runtime.announce("log", { plugin: name, level: "warn", message: formatFinding(warning) });

  const { budget, powers } = policyFor(project, name, source.permissions, uninstalledCode);
  const ownFiles = prepared.bundle.sources.flatMap(({ file, library }) =>
    library ? [] : resolve(project.root, file),
  );
  const granted: Granted = {
    budget,
    powers: { ...powers, readOnly: [...powers.readOnly, ...ownFiles], storageName: fullName },
    config: {},
    dependencies: allow.plugins ? [] : null,
  };
  return start(runtime, prepared, granted, "unlisted");
}
