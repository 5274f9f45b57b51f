import { importLater } from "../../sandbox/client/shortage.ts";
import type { ProgressOptions } from "../plugins/install/types.ts";
import type { PluginVersions } from "../plugins/registry/types.ts";
import { openProject } from "../project/project.ts";
import type { DevOptions } from "./dev/types.ts";
import type { Diagnosis } from "./doctor/types.ts";
import type { PackOptions, PackResult } from "./pack/types.ts";
import type { CreatedPlugin, CreateOptions } from "./scaffold/types.ts";
import type { TypesResult } from "./typings/write.ts";

// The developer's commands as functions. Each loads its code when it is called.

/** `offshoot new`: writes a plugin with its pluggable's expected members, and a test. */
export async function createPlugin(name: string, options?: CreateOptions): Promise<CreatedPlugin> {
  return (await importLater(() => import("./scaffold/create.ts"))).createPlugin(name, options);
}

/** `offshoot types`. With `check`, it only says which files are out of date. */
export async function writeTypes(options: { root?: string; check?: boolean } = {}): Promise<TypesResult> {
  const [{ openWithModules }, { updateTypes }] = await Promise.all([
    importLater(() => import("./typings/refresh.ts")),
    importLater(() => import("./typings/write.ts")),
  ]);
  return updateTypes(await openWithModules(options.root), options);
}

/** `offshoot dev`: installs a plugin, and again whenever it changes, until `signal` aborts. */
export async function watchPlugin(name: string, options: DevOptions): Promise<void> {
  return (await importLater(() => import("./dev/watch.ts"))).watchPlugin(name, options);
}

/** `offshoot doctor` */
export async function diagnose(options?: { root?: string }): Promise<Diagnosis> {
  return (await importLater(() => import("./doctor/diagnose.ts"))).diagnose(options);
}

/** `offshoot pack`: writes an npm tarball of a plugin. */
export async function packPlugin(name: string, options?: PackOptions): Promise<PackResult> {
  return (await importLater(() => import("./pack/pack.ts"))).packPlugin(name, options);
}

/** `offshoot outdated`: the installed, wanted and latest versions of the plugins that came from a registry. */
export async function outdatedPlugins(
  options: ProgressOptions & { root?: string; names?: readonly string[] } = {},
): Promise<PluginVersions[]> {
  const { listVersions } = await importLater(() => import("../plugins/registry/outdated.ts"));
  return listVersions(await openProject(options.root), options.names, options.onProgress);
}
