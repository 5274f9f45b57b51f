import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { DEFAULT_SANDBOX } from "../../sandbox/client/settings.ts";
import { fileError } from "./errors.ts";
import { projectPath, SETTINGS_FILE } from "./paths.ts";
import { foldersAbove, readProject } from "./project.ts";

const SCHEMA = "node_modules/offshoot/offshoot.schema.json";

export interface InitResult {
  root: string;
  /** Relative to `root`. A folder ends in a slash. */
  created: string[];
  kept: string[];
  warnings: string[];
}

function template(root: string): string {
  // In a workspace the package may be installed further up.
  const holder = foldersAbove(root).find((folder) => existsSync(join(folder, SCHEMA))) ?? root;
  return `# yaml-language-server: $schema=${projectPath(root, join(holder, SCHEMA))}
# Offshoot's settings. Every key is optional, and the values below are the defaults.

# The files that export your pluggable classes, such as [src/export-format].
modules: []

file_paths:
  plugins: plugins # one folder for each plugin
  config: config/config.plugins.yml # the plugins' configuration, which you may edit
  libraries: plugins/package.json # the npm libraries that plugins need
  storage: plugin-storage # what plugins store; made when first needed

# The steps of an install. Each is also a power at run time.
allow:
  plugins: true # check dependencies, and let a plugin use them
  files: true # review its files, and offer its classes
  config: true # merge its defaults into the config file, and let it read them
  libraries: true # record its libraries, and let it import them
  callbacks: true # run its onInstall and onUninstall, in the sandbox

# Keep each plugin's config keys under its name. false merges them at the root.
sandbox_configuration_keys: true

sandbox:
  isolation: ${DEFAULT_SANDBOX.isolation} # or inline: faster, but a plugin can crash the host
  max_processes: ${DEFAULT_SANDBOX.max_processes} # beyond this many plugins, they share processes
  memory_mb: ${DEFAULT_SANDBOX.memory_mb} # for each plugin
  timeout_ms: ${DEFAULT_SANDBOX.timeout_ms} # CPU time of one call
  deadline_ms: ${DEFAULT_SANDBOX.deadline_ms} # wall time of one call, waiting included

# A plugin has no network, files, environment or storage until it asks and you agree.
# \`offshoot install\` adds what you agree to, like this:
#
# grants:
#   WeatherPlugin:
#     net: [api.example.com]
`;
}

/** Commands use the nearest offshoot.yml, so a new one hides the project around it. */
function nestingWarnings({ root, created }: InitResult): string[] {
  const outer = foldersAbove(root).find(
    (folder) => folder !== root && existsSync(join(folder, SETTINGS_FILE)),
  );
  if (outer === undefined || !created.includes(SETTINGS_FILE)) return [];
  return [
    `${root} lies inside the project at ${outer}, and is now a project of its own, with none of that one's plugins. If you did not mean that, delete what was just created there: ${created.join(", ")}.`,
  ];
}

/** Writes offshoot.yml and the folders that it names. Whatever exists is kept. */
export function initProject(folder = "."): InitResult {
  const create = (path: string, write: () => void): void => {
    try {
      write();
    } catch (error) {
      throw fileError("write", path, error);
    }
  };
  create(resolve(folder), () => mkdirSync(folder, { recursive: true }));
  const root = realpathSync(folder);
  const result: InitResult = { root, created: [], kept: [], warnings: [] };
  const ensure = (path: string, suffix: string, write: () => void): void => {
    const exists = existsSync(path + suffix);
    if (!exists) create(path, write);
    (exists ? result.kept : result.created).push(projectPath(root, path) + suffix);
  };
  const settings = join(root, SETTINGS_FILE);
  ensure(settings, "", () => writeFileSync(settings, template(root), { flag: "wx" }));
  const { paths } = readProject(root);
  for (const path of new Set([paths.plugins, dirname(paths.config), dirname(paths.libraries)])) {
    if (path !== root) ensure(path, "/", () => mkdirSync(path, { recursive: true }));
  }
  result.warnings.push(...nestingWarnings(result));
  return result;
}
