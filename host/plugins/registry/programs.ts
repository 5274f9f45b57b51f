import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { errorCode, errorMessage, projectError } from "../../project/errors.ts";

export interface Outcome {
  ok: boolean;
  stdout: string;
  stderr: string;
  /** Both streams, as they came. */
  output: string;
}

/** A git dependency is built by its own scripts whatever the package manager was told, so none may be fetched. */
const SAFE_ENVIRONMENT = {
  GIT_ALLOW_PROTOCOL: "none",
  npm_config_ignore_scripts: "true",
  YARN_ENABLE_SCRIPTS: "false",
};

/** What a batch file of npm, pnpm, Yarn or Corepack starts. It is the last program that it names beside itself. */
function shimTarget(folder: string, text: string): string | undefined {
  const named = [...text.matchAll(/%~?dp0%?\\?([^"%\r\n]+\.(?:[cm]?js|exe))"/gi)];
  const path = named.findLast(([, file]) => !/^node\.exe$/i.test(file as string))?.[1];
  return path && join(folder, ...path.split("\\"));
}

/** The words that start a program on Windows, where a batch file would need a shell, and a shell would read the arguments. */
export function windowsCommand(program: string, searchPath: string[]): string[] {
  for (const entry of searchPath.filter(Boolean)) {
    const folder = resolve(entry.replaceAll('"', ""));
    const [exe, shim] = [join(folder, `${program}.exe`), join(folder, `${program}.cmd`)];
    const file = existsSync(exe) ? exe : existsSync(shim) && shimTarget(folder, readFileSync(shim, "utf8"));
    if (file) return /\.exe$/i.test(file) ? [file] : [process.execPath, file];
  }
  return [program];
}

/** Runs a package manager to its end, with no shell, no input and no scripts. */
export async function runProgram(
  program: string,
  args: string[],
  { cwd, env }: { cwd: string; env?: Record<string, string> | undefined },
): Promise<Outcome> {
  const [file, ...first] =
    process.platform === "win32"
      ? windowsCommand(program, (process.env.PATH ?? "").split(delimiter))
      : [program];
  const child = spawn(file as string, [...first, ...args], {
    cwd,
    // `npm run --silent` hands its level down, and a failure would then come with no cause.
    env: { ...process.env, npm_config_loglevel: undefined, ...SAFE_ENVIRONMENT, ...env },
    stdio: ["ignore", "pipe", "pipe"],
    windowsHide: true,
  });
  const outcome = { ok: false, stdout: "", stderr: "", output: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream]?.setEncoding("utf8").on("data", (text) => {
      outcome[stream] += text;
      outcome.output += text;
    });
  }
  const exit = await new Promise((done) => child.on("error", done).on("close", done));
  if (!(exit instanceof Error)) return { ...outcome, ok: exit === 0 };
  const cause = errorCode(exit) === "ENOENT" ? "It is not on the PATH. Install it." : errorMessage(exit);
  throw projectError(`Fetching needs ${program}, which did not start. ${cause}`, exit);
}
