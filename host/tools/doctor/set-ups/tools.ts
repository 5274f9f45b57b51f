// The checks of the application's tools. Each says nothing unless it recognises its tool.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createFilesMatcher, parseTsconfig } from "get-tsconfig";
import { decoratedMarks } from "../../../../sdk/markers.ts";
import type { HostModules } from "../../../pluggables/types.ts";
import { errorMessage } from "../../../project/errors.ts";
import { installedFolder, readPackageJson } from "../../../project/package-json.ts";
import { packageManagerOf } from "../../../project/package-manager.ts";
import { isWithin, projectPath } from "../../../project/paths.ts";
import { NODE_LINKER_ADVICE, type Project } from "../../../project/project.ts";
import { readText } from "../../../project/read-text.ts";
import { Report } from "../report.ts";
import { Application } from "./application.ts";

const MANAGERS = { pnpm: "pnpm", yarn: "Yarn", "yarn-classic": "Yarn 1", bun: "Bun" };

/** Returns whether the packages are files on disk, which all that runs a plugin needs. */
export function checkPackages(report: Report, root: string): boolean {
  const { name, folder } = packageManagerOf(root);
  if (process.versions.pnp !== undefined || (name === "yarn" && existsSync(join(folder, ".pnp.cjs")))) {
    report.fail(
      "packages",
      "Yarn Plug'n'Play keeps packages in archives, where Offshoot cannot run.",
      NODE_LINKER_ADVICE,
    );
    return false;
  }
  if (name === "npm") return true;
  const state = readText(join(folder, "node_modules/.modules.yaml")) ?? "";
  const [, ignored = ""] = /ignoredBuilds"?:\s*(\[[^\]]*|(?:- .*\s*)+)/.exec(state) ?? [];
  if (ignored.includes("isolated-vm")) {
    const message =
      "pnpm did not run isolated-vm's install script, which compiles it where no prebuilt engine fits.";
    const fix =
      "Put `isolated-vm: true` under `allowBuilds` in pnpm-workspace.yaml, or run `pnpm approve-builds`.";
    report.warn("packages", message, fix);
  } else report.ok("packages", `${MANAGERS[name]} keeps them in node_modules`);
  return true;
}

/** The build must leave plugins alone: tsc would compile strangers' code, and start its output a folder higher. */
function checkTsconfig(report: Report, { paths }: Project, { folder, manifest }: Application): void {
  const name = ["tsconfig.build.json", "tsconfig.json"].find((file) => existsSync(join(folder, file)));
  if (!name) return;
  const path = join(folder, name);
  let config: ReturnType<typeof parseTsconfig>;
  try {
    config = parseTsconfig(path);
  } catch (error) {
    report.warn("tsconfig", `${name} cannot be read: ${errorMessage(error)}`, `Correct ${name}.`);
    return;
  }
  const { outDir, noEmit, module = "" } = config.compilerOptions ?? {};
  if (noEmit || !outDir) return;
  const source = join(folder, "src");
  const plugins = JSON.stringify(projectPath(folder, paths.plugins));
  const isCompiled = createFilesMatcher({ path, config })(join(paths.plugins, "Any/plugin.ts"));
  if (isCompiled && existsSync(source) && !isWithin(source, paths.plugins)) {
    const output = projectPath(folder, join(folder, outDir));
    const message = `${name} compiles ${plugins} too, which moves the output from ${output} to ${output}/src or breaks rootDir.`;
    report.warn("tsconfig", message, `Add ${plugins} to "exclude" in ${name}.`);
  } else if (/^node1[68]$/i.test(module) && manifest.type !== "module") {
    const message = `Under "module": "${module}", tsc will not let CommonJS import Offshoot, although Node does.`;
    report.warn("tsconfig", message, `Set "module" to "nodenext" or "commonjs" in ${name}.`);
  } else report.ok("tsconfig", `The plugins do not move the output of ${name}`);
}

function checkNext(report: Report, application: Application, needsDecorators: boolean): void {
  if (!application.uses("next")) return;
  const config = application.configOf("next");
  const isShipped = application.scripts.some((script) => /\boffshoot ship\b/.test(script));
  const reported = report.checks.length;
  if (needsDecorators && !application.compilerOptions.experimentalDecorators) {
    const fix =
      'Set "experimentalDecorators": true in tsconfig.json, or mark members with `static protocol`.';
    report.warn("next", "Next.js cannot compile markers such as @expected as standard decorators.", fix);
  }
  if (/["']standalone["']/.test(config) && !isShipped) {
    const fix = "End the build script with `&& offshoot ship .next/standalone`.";
    report.warn("next", "The standalone output of Next.js leaves out Offshoot and the plugins.", fix);
  }
  if (report.checks.length === reported) report.ok("next", "Next.js will find Offshoot and the plugins");
}

function checkJest(report: Report, application: Application): void {
  const folder = application.uses("jest") && installedFolder(application.folder, "jest");
  if (!folder) return;
  const { version = "" } = readPackageJson(folder);
  if (Number.parseInt(version, 10) < 28)
    report.warn("jest", `Jest ${version} does not read \`exports\` in package.json.`, "Move to Jest 30.");
  else if (/testEnvironment["']?\s*:\s*["'][\w-]*jsdom/.test(application.configOf("jest"))) {
    const fix = "Start each test file that uses Offshoot with `/** @jest-environment node */`.";
    report.warn("jest", "Jest's environment is jsdom, and Offshoot needs Node's.", fix);
  } else report.ok("jest", `Jest ${version} can load offshoot/testing`);
}

/** `init` runs these too, before there are any modules. */
export function checkTools(report: Report, project: Project, hostModules?: HostModules): void {
  const classes = hostModules && [...hostModules.pluggables.values()];
  const application = new Application(project.root);
  checkTsconfig(report, project, application);
  checkNext(report, application, classes?.some((cls) => decoratedMarks(cls).length > 0) ?? true);
  checkJest(report, application);
}

/** What `init` tells a project that has just been set up. */
export function setUpWarnings(project: Project): string[] {
  const report = new Report();
  checkPackages(report, project.root);
  checkTools(report, project);
  return report.checks.flatMap(({ message, fix }) => (fix ? `${message} ${fix}` : []));
}
