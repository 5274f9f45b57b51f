import type { DiscoverOptions, DiscoverResult, PluggableOrName } from "./discover-types.ts";
import { Host } from "./host.ts";

let opening: Promise<Host> | undefined;

/** The host of the project around the working directory. It is never closed, and never keeps Node alive. */
function defaultHost(): Promise<Host> {
  opening ??= Host.open().catch((error: unknown) => {
    opening = undefined;
    throw error;
  });
  return opening;
}

/** `host.discover` on a shared default host. */
export async function discover<const P extends PluggableOrName, IsAsync extends boolean = false>(
  pluggable: P,
  options?: DiscoverOptions<IsAsync>,
): Promise<DiscoverResult<P, IsAsync>> {
  return (await defaultHost()).discover(pluggable, options);
}

/** `host.installedPlugins` on a shared default host. */
export async function installedPlugins(): Promise<string[]> {
  return (await defaultHost()).installedPlugins();
}
