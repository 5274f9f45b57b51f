// How each package manager is made to fetch registry packages only, run nothing, and leave plain folders.
import { join } from "node:path";
import { parseSpec } from "../../pipeline/review/specs.ts";
import { parseYaml } from "../../project/formats/yaml.ts";
import { packageManagerOf } from "../../project/package-manager.ts";
import type { Project } from "../../project/project.ts";
import { readText } from "../../project/read-text.ts";

export interface Manager {
  program: string;
  lockfile: string;
  /** The arguments to resolve ranges, those to install exactly what the lockfile says, and what both take. */
  resolve: string;
  frozen: string;
  flags: string;
  env?: Record<string, string>;
  /** What its folder needs so as not to be taken for a part of the workspace in `folder`. */
  files?(folder: string): Record<string, string>;
  /** Each `name@source` in a lockfile's text, or at least each whose source may be no registry. */
  sources(text: string): string[];
  /** Each `name@version` that a lockfile took from the registry under that very name. */
  releases(text: string): string[];
}

interface NpmEntry {
  name?: string;
  version?: string;
  resolved?: string;
  link?: true;
  inBundle?: true;
  hasShrinkwrap?: true;
}

/** A range or a tag, perhaps of an alias, and no path or URL. */
const REGISTRY_RANGE =
  /^(npm:((@[\w.~-]+\/)?[\w.~-]+@|@[\w.~-]+\/)?)?(?!\.)[\w.+^~<>=|* -]*(?<!\.(tgz|tar|gz))$/i;

/** Yarn runs the code of an `exec:` or git dependency as it resolves one, so this plugin of Yarn's stops it first. */
const YARN_GUARD = `exports.name = "offshoot-registry-only";
exports.factory = () => ({ hooks: { reduceDependency(reduced, project, dependent, { name, range }) {
  if (${REGISTRY_RANGE}.test(range)) return reduced;
  const message = dependent.name + " depends on " + name + "@" + range + ", and only a registry's packages are fetched.";
  throw Object.assign(new Error(message), { stack: message });
} } });
`;

function npmEntries(text: string): (NpmEntry & { path: string; folder: string })[] {
  return Object.entries<NpmEntry>(JSON.parse(text).packages ?? {}).map(([path, entry]) => ({
    ...entry,
    path,
    folder: path.split("node_modules/").at(-1) as string,
  }));
}

/** A library may carry other packages in its tarball, or have a shrinkwrap that says where they come from. */
function npmReleases(text: string): string[] {
  const entries = npmEntries(text);
  const shrinkwrapped = entries.filter((entry) => entry.hasShrinkwrap).map(({ path }) => `${path}/`);
  const others = entries.filter(
    ({ path, folder, name = folder, inBundle }) =>
      name !== folder || inBundle || shrinkwrapped.some((start) => path.startsWith(start)),
  );
  const idOf = ({ folder, version }: (typeof entries)[number]): string => `${folder}@${version}`;
  const doubtful = new Set(others.map(idOf));
  return entries.map(idOf).filter((id) => !doubtful.has(id));
}

function pnpmPackages(text: string): string[] {
  const { packages = {} } = parseYaml(text, "pnpm-lock.yaml") as { packages?: object };
  return Object.keys(packages).map((key) => key.replace(/^\/|\(.*/g, ""));
}

function yarnReleases(text: string): string[] {
  return [...text.matchAll(/^(\S.*):\n {2}version:? "?([^"\n]+)/gm)].flatMap(([, keys = "", version]) =>
    keys
      .replaceAll('"', "")
      .split(", ")
      .map(parseSpec)
      .flatMap(({ name, range }) => (range.includes("@") ? [] : `${name}@${version}`)),
  );
}

function yarnSources(text: string): string[] {
  const keys = [...text.matchAll(/^(?!#|__metadata:)(\S.*):$/gm)];
  const sources = keys.flatMap(([, key = ""]) => key.replaceAll('"', "").split(", "));
  // The folder itself, and Yarn's own patches to a few packages.
  return sources.filter(
    (source) => !/^plugin-libraries@workspace:\.$|@npm%3A[^#/]*#(optional!|~)builtin<[\w/]+>$/.test(source),
  );
}

function pnpmWorkspace(folder: string): Record<string, string> {
  const name = "pnpm-workspace.yaml";
  const settings = parseYaml(readText(join(folder, name)) ?? "", name) ?? {};
  const kept = Object.entries(settings).filter(([key]) => /registr|proxy|ReleaseAge|^trustPolicy/i.test(key));
  return {
    [name]: JSON.stringify({ ...Object.fromEntries(kept), packages: ["."], blockExoticSubdeps: true }),
  };
}

export const NPM: Manager = {
  program: "npm",
  lockfile: "package-lock.json",
  resolve: "install",
  frozen: "ci",
  flags:
    "--ignore-scripts --no-bin-links --no-audit --no-fund --no-workspaces --package-lock --save --install-strategy=hoisted --omit-lockfile-registry-resolved",
  env: {
    // URLs are not among these, since npm would then refuse a registry that keeps its tarballs on another host.
    ...Object.fromEntries(["git", "file", "directory"].map((kind) => [`npm_config_allow_${kind}`, "none"])),
    // npm 10 knows none of those, and runs a folder's `prepare` whatever it is told.
    npm_config_script_shell: "offshoot-runs-no-scripts",
    // It also installs inside a commit that it took from a forge, whose own .npmrc could name any program as git.
    npm_config_git: "offshoot-runs-no-git",
  },
  sources: (text) =>
    npmEntries(text).flatMap(({ folder, resolved, link }) =>
      resolved ? `${folder}@${link ? "file:" : ""}${resolved}` : [],
    ),
  releases: npmReleases,
};

const PNPM: Manager = {
  program: "pnpm",
  lockfile: "pnpm-lock.yaml",
  resolve: "install --no-frozen-lockfile",
  frozen: "install --frozen-lockfile",
  flags:
    "--ignore-scripts --ignore-pnpmfile --config.lockfile=true --config.node-linker=hoisted --config.package-import-method=copy",
  files: pnpmWorkspace,
  sources: pnpmPackages,
  releases: pnpmPackages,
};

const YARN: Manager = {
  program: "yarn",
  lockfile: "yarn.lock",
  resolve: "install --no-immutable",
  frozen: "install --immutable",
  flags: "--mode=skip-build",
  env: { YARN_NODE_LINKER: "node-modules", YARN_NM_MODE: "classic", YARN_NM_HOISTING_LIMITS: "none" },
  files: () => ({ "yarn.lock": "", ".yarnrc.yml": "plugins: [./guard.cjs]", "guard.cjs": YARN_GUARD }),
  sources: yarnSources,
  releases: yarnReleases,
};

const YARN_CLASSIC: Manager = {
  program: "yarn",
  lockfile: "yarn.lock",
  resolve: "install",
  frozen: "install --frozen-lockfile",
  flags: "--ignore-scripts --no-bin-links --non-interactive",
  sources: yarnSources,
  releases: yarnReleases,
};

export const LOCKFILES: string[] = [NPM.lockfile, PNPM.lockfile, YARN.lockfile];

/** The project's own package manager. Bun's projects get npm. */
export function managerOf({ root }: Project): Manager {
  return { npm: NPM, bun: NPM, pnpm: PNPM, yarn: YARN, "yarn-classic": YARN_CLASSIC }[
    packageManagerOf(root).name
  ];
}

export function isFromRegistry(source: string): boolean {
  return source.includes("@", 1) && REGISTRY_RANGE.test(parseSpec(source).range);
}
