// A plugin's releases on a registry. npm does the asking, so scopes, credentials and proxies work as they do for it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import semver from "semver";
import { OffshootError } from "../../../sdk/errors.ts";
import { entryOf } from "../../pipeline/bundle/resolve/manifest.ts";
import { rangeProblem } from "../../pipeline/review/specs.ts";
import { usageError } from "../../project/errors.ts";
import type { Settings } from "../../project/settings/types.ts";
import { apiProblem } from "../sources/api-version.ts";
import { NPM } from "./managers.ts";
import { ownRegistry } from "./own-registry.ts";
import type { Outcome } from "./programs.ts";
import { fetchFailure, type Scratch } from "./scratch.ts";

/** The key in package.json under which `offshoot pack` tells a registry the plugin's `name` and `api`. */
export const PLUGIN_KEY = "offshootPlugin";

export interface Release {
  version: string;
  api: string | undefined;
  deprecated: string | undefined;
  isLatest: boolean;
}

async function npm(
  scratch: Scratch,
  task: string,
  name: string,
  args: string[],
): Promise<Outcome & { cwd: string }> {
  const cwd = scratch.packageFolder({}, await ownRegistry(scratch, name));
  const all = [...args, "--ignore-scripts", "--no-workspaces"];
  // `npm pack` takes the registry's own address for a tarball for a dependency on a URL.
  const env = { ...NPM.env, npm_config_allow_remote: "all" };
  return { ...(await scratch.run(task, NPM.program, all, { cwd, env })), cwd };
}

function readRelease(fields: unknown): Release[] {
  const version = semver.valid(String(entryOf(fields, "version")));
  const api = entryOf(entryOf(fields, PLUGIN_KEY), "api");
  const deprecated = entryOf(fields, "deprecated");
  if (!version) return [];
  return [
    {
      version,
      api: typeof api === "string" && !rangeProblem(api) ? api : undefined,
      deprecated: deprecated ? String(deprecated).slice(0, 300) : undefined,
      isLatest: entryOf(entryOf(fields, "dist-tags"), "latest") === version,
    },
  ];
}

/** The releases in a range, or the one with a tag, newest first. */
export async function listReleases(scratch: Scratch, name: string, range: string): Promise<Release[]> {
  const task = `Looking up ${name}`;
  const fields = ["name", "version", "deprecated", "dist-tags", PLUGIN_KEY];
  const outcome = await npm(scratch, task, name, ["view", `${name}@${range}`, ...fields, "--json"]);
  if (/No match found for version/.test(outcome.output)) return [];
  if (/\bE404\b/.test(outcome.stderr))
    throw usageError(
      `The registry has no package ${name}. Check its name, and your registry and credentials in .npmrc.`,
    );
  if (!outcome.ok) throw fetchFailure(task, { ...outcome, output: outcome.stderr });
  const releases = [JSON.parse(outcome.stdout.trim() || "[]")].flat().flatMap(readRelease);
  return releases.sort((a, b) => semver.rcompare(a.version, b.version));
}

/** Of the releases that fit `api_version`, the one that npm would take: `latest`, or else the newest that is not deprecated. */
export function bestFit(releases: Release[], settings: Settings): Release | undefined {
  const fitting = releases.filter(({ api }) => !apiProblem({ name: "", api }, settings));
  const current = fitting.filter(({ deprecated }) => !deprecated);
  return current.find(({ isLatest }) => isLatest) ?? current[0] ?? fitting[0];
}

/** The releases that a range or a tag allows. With neither, those are `latest` and the ones before it. */
export async function allowedReleases(
  scratch: Scratch,
  name: string,
  range: string | undefined,
): Promise<Release[]> {
  // To `npm view`, "*" means the tag `latest`.
  const releases = await listReleases(scratch, name, range && range !== "*" ? range : ">=0.0.0");
  if (range) return releases;
  const latest = releases.findIndex(({ isLatest }) => isLatest);
  return latest >= 0
    ? releases.slice(latest)
    : [...(await listReleases(scratch, name, "latest")), ...releases];
}

/** Downloads a release, whose integrity npm checks against the registry's. Returns the tarball's path. */
export async function download(scratch: Scratch, name: string, version: string): Promise<string> {
  const task = `Fetching ${name}@${version}`;
  const outcome = await npm(scratch, task, name, [
    "pack",
    `${name}@${version}`,
    "--pack-destination=.",
    "--loglevel=error",
  ]);
  const file = readdirSync(outcome.cwd).find((entry) => entry.endsWith(".tgz"));
  if (outcome.ok && file) return join(outcome.cwd, file);
  if (!/\bEINTEGRITY\b/.test(outcome.stderr)) throw fetchFailure(task, outcome);
  const message = `The tarball of ${name}@${version} does not have the integrity that its registry states. Tell the registry's operator.`;
  throw new OffshootError("ERR_PLUGIN_INTEGRITY", message);
}
