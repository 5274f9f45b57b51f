import { configWarnings } from "../../plugins/installed/config.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import type { Report } from "./report.ts";

/** Reports the values that are ambiguous or wrong, in a config file that could be read. */
export function checkConfigValues(report: Report, project: Project): void {
  if (report.checks.some(({ name, status }) => name === "config" && status === "failed")) return;
  const warnings = [...readManifest(project).plugins].flatMap((plugin) => configWarnings(project, ...plugin));
  if (warnings.length > 0) report.warn("config", warnings.join("\n"), "Correct or remove those lines.");
}
