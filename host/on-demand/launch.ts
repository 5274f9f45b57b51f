import { resolve } from "node:path";
import type { Finding } from "../../sdk/errors.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import { stopIfRefused } from "../install/candidate.ts";
import { guestCode } from "../installed/cache.ts";
import { allowedFor, specSettings } from "../installed/grants.ts";
import { projectPath } from "../project/paths.ts";
import type { Project } from "../project/project.ts";
import { review } from "../review/review.ts";
import { ordered } from "../review/rules.ts";
import type { HostedPlugin } from "../runtime/hosted-plugin.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { inspectPlugin } from "../runtime/trial.ts";
import type { PluginSpec } from "../runtime/types.ts";
import { formatFinding } from "../text.ts";
import type { Draft } from "./draft.ts";

function specOf(project: Project, draft: Draft, classes: ClassShape[]): PluginSpec {
  const { name, bundle } = draft;
  const { budget, powers } = specSettings(project, name, draft.requested);
  const code = guestCode(bundle);
  const ownFiles = bundle.sources.flatMap(({ file, library }) =>
    library ? [] : resolve(project.root, file),
  );
  const folder = projectPath(project.root, draft.folder);
  return {
    name,
    classes,
    code: () => code,
    folder: folder === "." ? "" : folder,
    budget,
    config: {},
    dependencies: allowedFor(project, name).plugins ? [] : null,
    hostModules: draft.hostModules,
    powers: { ...powers, readOnly: [...powers.readOnly, ...ownFiles], storageName: draft.fullName },
  };
}

/** The guest has to be told at its start which classes it has, and what they extend. */
function outline(classes: ClassShape[]): string {
  return JSON.stringify(classes.map(({ name, pluggable }) => [name, pluggable]));
}

/** Ends a plugin that never came into use. */
export function discard(plugin: HostedPlugin): Promise<void> {
  const why = "its plugin failed to load";
  plugin.close(why);
  return plugin.runtime.release(plugin, why);
}

/**
 * Reviews a draft and loads it in the isolate that it will keep. Warnings go to the log. If anything fails, nothing
 * is left of it. `more` are the findings of the caller's own checks.
 */
export async function launch(
  runtime: Runtime,
  project: Project,
  draft: Draft,
  more: Finding[] = [],
): Promise<HostedPlugin> {
  const { name, bundle, expectations, hostModules } = draft;
  if (!allowedFor(project, name).files) {
    const fix = `Set allow.files to true in offshoot.yml, at the top and under grants.${name}.`;
    throw runtime.deny(name, "plugins", name, `${name} may not be loaded. ${fix}`);
  }
  const reviewed = await review({ plugin: name, bundle, expectations, hostModules });
  const findings = ordered([...draft.findings, ...reviewed.findings, ...more]);
  stopIfRefused([{ name, findings }]);
  for (const warning of findings.filter(({ severity }) => severity === "warning"))
    runtime.announce("log", { plugin: name, level: "warn", message: formatFinding(warning) });

  const plugin = runtime.host(specOf(project, draft, reviewed.classes));
  try {
    const classes = await inspectPlugin(plugin, expectations);
    const spec = { ...plugin.spec, classes };
    if (outline(classes) === outline(reviewed.classes)) plugin.spec = spec;
    else await plugin.replace(spec);
    return plugin;
  } catch (error) {
    await discard(plugin);
    throw error;
  }
}
