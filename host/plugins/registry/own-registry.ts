// Yarn and pnpm can name a registry in files that npm does not read, and it would ask the public one for a private name.
import { join } from "node:path";
import { entryOf } from "../../pipeline/bundle/resolve/manifest.ts";
import { parseYaml } from "../../project/formats/yaml.ts";
import { packageManagerOf } from "../../project/package-manager.ts";
import { readText } from "../../project/read-text.ts";
import { fetchFailure, type Scratch } from "./scratch.ts";

const PUBLIC_REGISTRY = /^https:\/\/registry\.yarnpkg\.com\/?$/;
const asked = new WeakMap<Scratch, Promise<unknown[]>>();

async function yarnSetting(scratch: Scratch, key: string): Promise<unknown> {
  const task = "Reading the registry's settings";
  const args = ["config", "get", key, "--json", "--no-redacted"];
  const outcome = await scratch.run(task, "yarn", args, { cwd: scratch.project.root });
  if (!outcome.ok) throw fetchFailure(task, outcome);
  // Yarn prints this, which is no JSON, for a mapping that is empty.
  return outcome.stdout.trim() === "undefined" ? undefined : JSON.parse(outcome.stdout);
}

async function yarnRegistry(scratch: Scratch, name: string): Promise<string[]> {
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

function yarnClassicRegistries(folder: string): string[] {
  const text = readText(join(folder, ".yarnrc")) ?? "";
  return [...text.matchAll(/^"?((?:@[\w.-]+:)?registry)"?:?[ \t]+"?([^"\s]+)/gm)]
    .filter(([, , url = ""]) => !PUBLIC_REGISTRY.test(url))
    .map(([, key, url]) => `${key}=${url}`);
}

function pnpmRegistries(folder: string): string[] {
  const name = "pnpm-workspace.yaml";
  const settings = parseYaml(readText(join(folder, name)) ?? "", name);
  const urls = { default: entryOf(settings, "registry"), ...(entryOf(settings, "registries") as object) };
  return Object.entries(urls).flatMap(([scope, url]) =>
    typeof url === "string" ? `${scope === "default" ? "" : `${scope}:`}registry=${url}` : [],
  );
}

/** Lines for an .npmrc that send npm where the project's own package manager would go for a package. */
export async function ownRegistry(scratch: Scratch, name: string): Promise<string[]> {
  const { name: manager, folder } = packageManagerOf(scratch.project.root);
  if (manager === "yarn") return yarnRegistry(scratch, name);
  if (manager === "pnpm") return pnpmRegistries(folder);
  return manager === "yarn-classic" ? yarnClassicRegistries(folder) : [];
}
