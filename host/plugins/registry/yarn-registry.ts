import { entryOf } from "../../pipeline/bundle/resolve/manifest.ts";
import { packageManagerOf } from "../../project/package-manager.ts";
import { fetchFailure, type Scratch } from "./scratch.ts";

const PUBLIC_REGISTRY = /^https:\/\/registry\.yarnpkg\.com\/?$/;
const asked = new WeakMap<Scratch, Promise<unknown[]>>();

async function yarnSetting(scratch: Scratch, key: string): Promise<unknown> {
  const task = "Reading the registry's settings";
  const args = ["config", "get", key, "--json", "--no-redacted"];
  const outcome = await scratch.run(task, "yarn", args, { cwd: scratch.project.root });
  if (!outcome.ok) throw fetchFailure(task, outcome);
  return JSON.parse(outcome.stdout);
}

/**
 * Lines for an .npmrc that send npm where Yarn would go for a package. Yarn 2 and later keep that in files which npm
 * does not read, and it would ask the public registry for a private name.
 */
export async function yarnRegistry(scratch: Scratch, name: string): Promise<string[]> {
  if (packageManagerOf(scratch.project.root).name !== "yarn") return [];
  const keys = ["npmScopes", "npmRegistries", "npmRegistryServer", "npmAuthToken"];
  if (!asked.has(scratch)) asked.set(scratch, Promise.all(keys.map((key) => yarnSetting(scratch, key))));
  const [scopes, registries, server, token] = (await asked.get(scratch)) as unknown[];
  const scope = /^@([^/]+)/.exec(name)?.[1];
  const ofScope = scope && entryOf(scopes, scope);
  const url = String(entryOf(ofScope, "npmRegistryServer") ?? server).replace(/\/$/, "");
  if (PUBLIC_REGISTRY.test(url)) return [];
  const address = url.replace(/^https?:/, "");
  const ofRegistry = entryOf(registries, url) ?? entryOf(registries, address);
  const secret = entryOf(ofScope, "npmAuthToken") ?? entryOf(ofRegistry, "npmAuthToken") ?? token;
  return [
    `${scope ? `@${scope}:` : ""}registry=${url}/`,
    ...(secret ? [`${address}/:_authToken=${secret}`] : []),
  ];
}
