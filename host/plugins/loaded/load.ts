import { isUint8Array } from "node:util/types";
import { labelOf } from "../../../sandbox/client/origin.ts";
import type { GuestCode } from "../../../sandbox/client/settings.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { preloadPowers } from "../../grants/powers.ts";
import { storageNameOfBuild } from "../../grants/storage/location.ts";
import { usageError } from "../../project/errors.ts";
import { didYouMean } from "../../project/text.ts";
import { discoverClasses } from "../../proxies/discover.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import type { LivePlugins } from "../installed/live-plugins.ts";
import { apiProblem } from "../sources/api-version.ts";
import { type Checked, grantedBy } from "./options.ts";
import { type Description, openBuild, readCode, readDescription, readSources } from "./stored.ts";
import type { TenantPlugin } from "./types.ts";

/** What all the tenants of one plugin have in common. Nothing changes it. */
interface Shared extends Omit<Description, "toolchain"> {
  code: GuestCode;
  folder: string;
  storageName: string;
}

/** Longer text is most likely bytes that a database gave as hex or base64. */
const LONGEST_NAME = 200;

/** The builds that some tenant is using, by hash. */
const inUse = new Map<string, Promise<Shared> | WeakRef<Shared>>();
const unused = new FinalizationRegistry<string>((hash) => {
  const known = inUse.get(hash);
  if (known instanceof WeakRef && !known.deref()) inUse.delete(hash);
});

async function fromBytes(bytes: Uint8Array): Promise<Shared> {
  const { hash, description, parts } = await openBuild(bytes);
  const known = inUse.get(hash);
  const found = known instanceof WeakRef ? known.deref() : known;
  if (found) return found;
  const described = readDescription(description);
  const reading = readCode(parts).then((code) => ({
    ...described,
    code,
    folder: "",
    storageName: storageNameOfBuild(described.name),
  }));
  inUse.set(hash, reading);
  const shared = await reading.finally(() => inUse.delete(hash));
  inUse.set(hash, new WeakRef(shared));
  unused.register(shared, hash);
  return shared;
}

function fromInstalled({ installed }: LivePlugins, name: string): Shared {
  const plugin = installed.get(name);
  if (!plugin)
    throw usageError(`There is no installed plugin named "${name}".${didYouMean(name, installed.keys())}`);
  const { version, entry, spec } = plugin;
  if (plugin.trusted)
    throw usageError(`${name} is trusted, so tenants would share it. Install it with --sandbox.`);
  if (entry.plugins?.length) throw usageError(`${name} uses other plugins, which its tenants would share.`);
  const { permissions = {}, config = {} } = entry;
  const { classes, folder } = spec;
  return { name, version, permissions, config, classes, folder, code: spec.code(), storageName: name };
}

/** What the application holds of a plugin that it has loaded. */
export function handleOf(hosted: HostedPlugin, version: string, close: () => Promise<void>): TenantPlugin {
  const { runtime, name } = hosted;
  const discover = ((pluggable, options) => {
    runtime.checkOpen();
    return discoverClasses(runtime, pluggable, options, [hosted]);
  }) as TenantPlugin["discover"];
  return { name, version, discover, stats: () => hosted.stats(), close, [Symbol.asyncDispose]: close };
}

/** Makes a build, or an installed plugin, ready for one tenant. It starts no isolate. */
export async function loadForTenant(
  runtime: Runtime,
  plugins: LivePlugins,
  what: Uint8Array | string,
  options: Checked,
): Promise<TenantPlugin> {
  if (typeof what === "string" ? what.length > LONGEST_NAME : !isUint8Array(what))
    throw usageError(
      "host.load takes the `bytes` of a build, as a Buffer, or the name of an installed plugin.",
    );
  const shared = typeof what === "string" ? fromInstalled(plugins, what) : await fromBytes(what);
  const misfit = apiProblem(shared, plugins.project.settings);
  if (misfit)
    throw new OffshootError("ERR_PLUGIN_INVALID", misfit, { plugin: shared.name, tenant: options.tenant });
  await preloadPowers([options.grants]);
  const { name, classes, folder } = shared;
  const { warnings, ...granted } = grantedBy(plugins.project, shared, options);
  const sources =
    runtime.inspector && typeof what !== "string"
      ? new Map(readSources((await openBuild(what)).parts))
      : undefined;
  const hosted = runtime.host(
    { name, classes, folder, sources, code: () => shared.code, ...granted },
    "loaded",
  );
  for (const message of warnings)
    runtime.announce("log", { ...labelOf(hosted.origin), level: "warn", message });
  return handleOf(hosted, shared.version, () => runtime.release(hosted, "its plugin was closed"));
}
