import { resolve } from "node:path";
import { findRoot, type Project, readProject } from "../../project/project.ts";
import { checkConfigValues } from "./config.ts";
import { checkBundler, checkEngine, checkNode, checkRunner } from "./machine.ts";
import { checkInstalled, checkModules, checkTypes } from "./project.ts";
import { Report } from "./report.ts";
import { checkPluggables } from "./set-ups/pluggables.ts";
import { checkPackages, checkTools } from "./set-ups/tools.ts";
import type { Diagnosis } from "./types.ts";

async function checkSettings(report: Report, start: string): Promise<Project | undefined> {
  const init = "Run `offshoot init` in the project's folder.";
  const root = await report.attempt("settings", init, () => findRoot(start, false));
  if (root === undefined) return undefined;
  const fix = "Correct offshoot.yml. Every key is optional, so a line can also be removed.";
  const project = await report.attempt("settings", fix, () => readProject(root));
  if (project) report.ok("settings", `${project.paths.settings} is valid`);
  return project;
}

/** Checks the machine and the project around a folder. It runs no plugin's code, and changes nothing. */
export async function diagnose({ root = "." }: { root?: string | undefined } = {}): Promise<Diagnosis> {
  const report = new Report();
  checkNode(report);
  if (!checkPackages(report, resolve(root))) return { ok: false, checks: report.checks };
  const engine = await checkEngine(report);
  const project = await checkSettings(report, resolve(root));
  const folder = project?.root ?? process.cwd();
  const code = await checkBundler(report, folder);
  if (engine && code) await checkRunner(report, folder, code, project?.settings.sandbox);
  else report.skip("runner", engine ? "bundler" : "engine");
  if (project) {
    const hostModules = await checkModules(report, project);
    const hasManifest = await checkInstalled(report, project, hostModules);
    if (hasManifest) checkConfigValues(report, project);
    if (hostModules && hasManifest) {
      await checkTypes(report, { project, hostModules });
      checkPluggables(report, { project, hostModules });
    }
    checkTools(report, project, hostModules);
  } else for (const name of ["modules", "manifest"]) report.skip(name, "settings");
  return { ok: report.checks.every(({ status }) => status !== "failed"), checks: report.checks };
}
