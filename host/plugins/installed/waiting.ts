import { existsSync } from "node:fs";
import { join } from "node:path";
import { readManifest } from "../../project/manifest.ts";
import { DEFINITION_FILES } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { availablePlugins, pluginFolder } from "../sources/folder-names.ts";

/** The folders that hold a plugin's definition, and are not installed. */
export function waitingPlugins(project: Project): string[] {
  const { plugins } = readManifest(project);
  return availablePlugins(project).filter(
    (name) =>
      !plugins.has(name) &&
      DEFINITION_FILES.some((file) => existsSync(join(pluginFolder(project, name), file))),
  );
}

export function describeWaiting(names: string[]): string {
  const command = `offshoot install ${names.length === 1 && /^\w[\w.-]*$/.test(names[0] as string) ? names[0] : "NAME"}`;
  return `Not installed yet: ${names.join(", ")}. Run \`${command}\`.`;
}
