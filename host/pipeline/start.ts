import type { GuestCode } from "../../sandbox/client/settings.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import { preloadPowers } from "../grants/powers.ts";
import { projectPath } from "../project/paths.ts";
import { invalidPlugin } from "../project/text.ts";
import type { HostedPlugin } from "../proxies/hosted-plugin.ts";
import type { Runtime } from "../proxies/runtime.ts";
import type { PluginSpec, Role } from "../proxies/types.ts";
import { checkClasses, filesWithClasses } from "./check-classes.ts";
import type { Prepared } from "./prepare.ts";
import { type Built, guestCode } from "./source.ts";

/** What the operator gives a plugin: its limits, powers and config, and the plugins that it may use. */
export type Granted = Pick<PluginSpec, "budget" | "powers" | "config" | "dependencies" | "isUpload">;

export type Startable = Omit<Prepared, "flow" | "bundle"> & { bundle: Built };

type Essentials = Pick<Prepared, "name" | "classes" | "expectations" | "hostModules" | "root" | "folder">;

/** The guest has to be told at its start which classes it has, and what they extend. */
function outline(classes: ClassShape[]): string {
  return JSON.stringify(classes.map(({ name, pluggable }) => [name, pluggable]));
}

/** A limit keeps its own code. What the plugin's code throws becomes a finding at the place where it did. */
async function load(plugin: HostedPlugin, files: string[]): Promise<unknown> {
  try {
    return await plugin.isolate().connection.callAsync("inspect", [files]);
  } catch (error) {
    if (error instanceof OffshootError) throw error;
    const { folder } = plugin.spec;
    const frames = error instanceof Error ? (error.stack ?? "").slice(String(error).length) : "";
    const [, file = folder, line = 1, column = 1] =
      /^ {4}at (?:.* \()?(.+?):(\d+):(\d+)\)?$/m.exec(frames) ?? [];
    const thrown =
      error instanceof Error || typeof error === "string"
        ? String(error).slice(0, 1000)
        : "something that is not an Error";
    const message = `Its code threw while it was loading: ${thrown}`;
    throw invalidPlugin(plugin.name, [
      { rule: "load/failed", severity: "error", message, file, line: Number(line), column: Number(column) },
    ]);
  }
}

/**
 * Loads a plugin in an isolate and holds its real classes to their protocols. If that fails, nothing is left of it.
 * `runtime.release` ends it.
 */
export async function start(
  runtime: Runtime,
  prepared: Essentials & ({ bundle: Built } | { code: GuestCode }),
  { budget, powers, config, dependencies, isUpload }: Granted,
  role: Role,
): Promise<HostedPlugin> {
  const { name, classes: reviewed, expectations, hostModules } = prepared;
  const code = "code" in prepared ? prepared.code : guestCode(prepared.bundle);
  const path = projectPath(prepared.root, prepared.folder);
  const folder = path === "." ? "" : path;
  const spec: PluginSpec = {
    name,
    classes: reviewed,
    code: () => code,
    folder,
    hostModules,
    budget,
    powers,
    config,
    dependencies,
    isUpload,
  };
  await preloadPowers([powers.granted]);
  const plugin = runtime.host(spec, role);
  try {
    const found = await load(plugin, filesWithClasses(reviewed, expectations));
    const shapes = checkClasses(spec, plugin.pluggables, expectations, found);
    const { loadedAsync } = plugin.isolate().connection;
    const classes = loadedAsync
      ? shapes.map((shape): ClassShape => ({ ...shape, loadsAsync: true }))
      : shapes;
    if (role === "trial" || outline(classes) === outline(reviewed)) plugin.spec = { ...spec, classes };
    else await plugin.replace({ ...spec, classes });
    return plugin;
  } catch (error) {
    await runtime.discard(plugin, "its plugin failed to load");
    throw error;
  }
}
