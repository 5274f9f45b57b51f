import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { looksMinified, restoreNames } from "../../pluggables/identity.ts";
import { readRecord } from "../../pluggables/record.ts";
import { noHostModules } from "../../pluggables/types.ts";
import { usageError } from "../../project/errors.ts";
import { openProject, type Project, readProject } from "../../project/project.ts";
import { Runtime, runtimes } from "../../proxies/runtime.ts";
import { noteDirectory } from "../sources/modular-files.ts";

/** Where a modular class's plugins come from, and where they run. */
export interface Setting {
  project: Project;
  runtime: Runtime;
  /** Real and absolute. */
  directory: string;
}

const shared = new Map<string, Runtime>();

/** For classes that name no host. It leaves `modules` alone: one of those files may be waiting for this very load. */
function sharedRuntime({ root, settings }: Project): Runtime {
  const key = JSON.stringify([root, settings.sandbox]);
  const runtime = shared.get(key) ?? new Runtime({ sandbox: settings.sandbox, hostModules: noHostModules() });
  shared.set(key, runtime);
  return runtime;
}

/** Reads the class's static settings and offshoot.yml as they are now. */
export async function settingOf(cls: PluggableClass): Promise<Setting> {
  const { host, pluginDirectory } = cls as { host?: { root: string }; pluginDirectory?: unknown };
  const hosts = host && runtimes.get(host);
  if (host && !hosts) throw usageError(`${cls.name}.host must be a Host, as \`await Host.open()\` gives.`);
  hosts?.checkOpen();
  const project = hosts?.givenSettings
    ? readProject(host?.root as string, hosts.givenSettings)
    : await openProject(host?.root, { optional: true });
  if (looksMinified(cls)) restoreNames(cls, (hosts?.hostModules ?? readRecord(project.root)).pluggables);
  const path =
    pluginDirectory instanceof URL
      ? fileURLToPath(pluginDirectory)
      : (pluginDirectory ?? project.paths.plugins);
  if (typeof path !== "string")
    throw usageError(`${cls.name}.pluginDirectory must be a path, such as "plugins".`);
  const directory = realPath(resolve(project.root, path.replaceAll("\\", "/")));
  noteDirectory(project, directory);
  return { project, directory, runtime: hosts ?? sharedRuntime(project) };
}
