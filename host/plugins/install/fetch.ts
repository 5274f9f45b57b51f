import { spawn } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode, fileError, projectError } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import type { Plan } from "./transaction.ts";

const OUTPUT_LINES_SHOWN = 15;
const isWindows = process.platform === "win32";

function commandWords({ root, paths }: Project, specs: string[]): string[] {
  const folder = dirname(paths.libraries);
  const shown = projectPath(root, folder);
  const has = (name: string): boolean => existsSync(join(folder, name));
  if (has("pnpm-lock.yaml") || has("node_modules/.pnpm")) {
    return ["pnpm", "add", "--dir", shown, "--ignore-scripts", ...specs];
  }
  return [
    ...["npm", "install", "--prefix", shown, "--ignore-scripts"],
    // Offshoot records the range itself. An entry that npm saved would count as the user's, and outlive the plugin.
    ...(basename(paths.libraries) === "package.json" ? ["--no-save"] : []),
    // With --prefix npm passes over the project's .npmrc, and would ask the public registry for private names.
    ...(!has(".npmrc") && existsSync(join(root, ".npmrc")) ? ["--globalconfig", ".npmrc"] : []),
    ...specs,
  ];
}

function quoted(word: string): string {
  if (/^[\w@./-]+$/.test(word)) return word;
  return isWindows || !/["$`\\!]/.test(word) ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The command that fetches libraries, to be run in the project's folder. Specs are `name@range`. */
export function fetchCommand(project: Project, specs: string[]): string {
  return commandWords(project, specs).map(quoted).join(" ");
}

/** Runs `fetchCommand`. */
export async function fetchLibraries({ project, progress }: Plan, specs: string[]): Promise<void> {
  if (specs.length === 0) return;
  const [program, ...args] = commandWords(project, specs) as [string, ...string[]];
  const command = fetchCommand(project, specs);
  progress(`Running ${command}`);
  try {
    mkdirSync(dirname(project.paths.libraries), { recursive: true });
  } catch (error) {
    throw fileError("write", dirname(project.paths.libraries), error);
  }
  // These also reach the nested npm that prepares a git dependency, and stop one where npm is new enough.
  const env = { ...process.env, npm_config_ignore_scripts: "true", npm_config_allow_git: "none" };
  const options = { cwd: project.root, env };
  // On Windows npm is a batch file, which only a shell can start.
  const child = isWindows ? spawn(command, { ...options, shell: true }) : spawn(program, args, options);
  let output = "";
  child.stdin.end();
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const exit = await new Promise((resolve) => child.on("error", resolve).on("close", resolve));
  if (exit === 0) return;
  if (errorCode(exit) === "ENOENT")
    throw projectError(`${program} is not on the PATH. Install it, to run: ${command}`);
  const lines = output.trim().split(/\r?\n/).slice(-OUTPUT_LINES_SHOWN);
  throw projectError([`Fetching libraries failed: ${command}`, ...lines.map((line) => `  ${line}`)]);
}
