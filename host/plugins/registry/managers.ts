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
  },
  sources: (text) =>
    Object.entries<{ resolved?: string; link?: true }>(JSON.parse(text).packages ?? {}).flatMap(
      ([path, { resolved, link }]) =>
        resolved ? `${path.split("node_modules/").at(-1)}@${link ? "file:" : ""}${resolved}` : [],
    ),
};

const PNPM: Manager = {
  program: "pnpm",
  lockfile: "pnpm-lock.yaml",
  resolve: "install --no-frozen-lockfile",
  frozen: "install --frozen-lockfile",
  flags:
    "--ignore-scripts --ignore-pnpmfile --config.lockfile=true --config.node-linker=hoisted --config.package-import-method=copy",
  files: pnpmWorkspace,
  sources: (text) =>
    Object.keys((parseYaml(text, "pnpm-lock.yaml") as { packages?: object }).packages ?? {}).map((key) =>
      key.replace(/^\/|\(.*/g, ""),
    ),
};

const YARN: Manager = {
  program: "yarn",
  lockfile: "yarn.lock",
  resolve: "install --no-immutable",
  frozen: "install --immutable",
  flags: "--mode=skip-build",
  env: { YARN_NODE_LINKER: "node-modules", YARN_NM_MODE: "classic", YARN_NM_HOISTING_LIMITS: "none" },
  // Yarn takes a commit from GitHub without git, and builds it by its own scripts.
  files: () => ({
    "yarn.lock": "",
    ".yarnrc.yml": 'networkSettings: { "github.com": { enableNetwork: false } }',
  }),
  sources: yarnSources,
};

const YARN_CLASSIC: Manager = {
  program: "yarn",
  lockfile: "yarn.lock",
  resolve: "install",
  frozen: "install --frozen-lockfile",
  flags: "--ignore-scripts --no-bin-links --non-interactive",
  sources: yarnSources,
};

export const LOCKFILES: string[] = [NPM.lockfile, PNPM.lockfile, YARN.lockfile];

/** The project's own package manager. Bun's projects get npm. */
export function managerOf({ root }: Project): Manager {
  return { npm: NPM, bun: NPM, pnpm: PNPM, yarn: YARN, "yarn-classic": YARN_CLASSIC }[
    packageManagerOf(root).name
  ];
}

/** Whether `name@source` has a range or a tag, perhaps of an alias, and no path or URL. */
export function isFromRegistry(spec: string): boolean {
  const { range } = parseSpec(spec);
  const target = range.replace(/^npm:(?:(?:@[\w.~-]+\/)?[\w.~-]+@|@[\w.~-]+\/)?/, "");
  return spec.includes("@", 1) && /^(?!\.)[\w.+^~<>=|* -]*$/.test(target) && !/\.(tgz|tar|gz)$/i.test(target);
}
