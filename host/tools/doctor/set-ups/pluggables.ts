// The checks of whether the application, as it is built and run, will have the pluggables that plugins extend.
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { hooksOf } from "../../../../sdk/modular-dispatch.ts";
import type { PluggableClass } from "../../../../sdk/pluggable.ts";
import type { BuildContext } from "../../../pipeline/source.ts";
import { isTypeScript } from "../../../pluggables/find-module.ts";
import { keepNameAdvice, keepsName, signatureOf } from "../../../pluggables/identity.ts";
import { readRecord } from "../../../pluggables/record.ts";
import { decoratorAdvice } from "../../../pluggables/type-stripping.ts";
import type { HostModule, HostModules } from "../../../pluggables/types.ts";
import { readManifest } from "../../../project/manifest.ts";
import { installedFolder, readPackageJson } from "../../../project/package-json.ts";
import { isWithin, projectPath } from "../../../project/paths.ts";
import { foldersAbove } from "../../../project/project.ts";
import { readText } from "../../../project/read-text.ts";
import type { Report } from "../report.ts";
import { Application } from "./application.ts";

const BUNDLERS = [
  "next",
  "esbuild",
  "webpack",
  "vite",
  "rollup",
  "rolldown",
  "tsup",
  "tsdown",
  "@rspack/core",
  "@vercel/ncc",
];
const NODE_ON_TYPESCRIPT = /(^|[\s;&])node\s[^&;|]*\.[cm]?ts\b/;
const LOADERS = ["tsx", "ts-node", "@swc-node/register", "jiti"];

function classesOf(modules: HostModule[], { pluggables }: HostModules): PluggableClass[] {
  const names = new Set(modules.flatMap(({ exports }) => Object.values(exports)));
  return [...names].flatMap((name) => pluggables.get(name) ?? []);
}

function checkBundling(
  report: Report,
  { project, hostModules }: BuildContext,
  application: Application,
): void {
  const bundler = BUNDLERS.find((name) => application.uses(name));
  const classes = [...hostModules.pluggables.values()];
  if (!bundler || classes.length === 0) return;
  const twins = classes.filter(
    (cls) =>
      !keepsName(cls) && classes.some((other) => other !== cls && signatureOf(other) === signatureOf(cls)),
  );
  const recorded = readRecord(project.root).pluggables;
  const isRecorded = (cls: PluggableClass): boolean => {
    const standIn = recorded.get(cls.name);
    return standIn !== undefined && signatureOf(standIn) === signatureOf(cls);
  };
  const reported = report.checks.length;
  const errors = classes
    .flatMap((cls) => [...hooksOf(cls).values()].flatMap((hook) => hook.errors))
    .filter((cls) => !keepsName(cls) && Reflect.get(globalThis, cls.name) !== cls);
  if (errors[0]) {
    const names = [...new Set(errors.map(({ name }) => name))].join(", ");
    const message = `Once minified, these errors under \`alternative\` no longer match those that plugins throw: ${names}.`;
    report.warn("bundling", message, keepNameAdvice(errors[0].name));
  }
  if (twins[0]) {
    const message = `Once minified, these cannot be told from another pluggable with the same members: ${twins.map(({ name }) => name).join(", ")}.`;
    report.warn("bundling", message, keepNameAdvice(twins[0].name));
  } else if (readManifest(project).plugins.size > 0 && !classes.every(isRecorded)) {
    const message =
      "The record of the pluggables in .offshoot is out of date, and a bundle that is deployed without its source needs it.";
    report.warn("bundling", message, "Run `offshoot install`.");
  }
  if (report.checks.length === reported)
    report.ok("bundling", `The pluggables will be known after ${bundler} has minified them`);
}

/** Node's type stripping is alone in requiring that an import ends in .ts. */
function isImportedWithExtension({ file }: HostModule): boolean {
  const folder = dirname(file);
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && isTypeScript(entry.name))
    .some(({ name }) => readText(join(folder, name))?.includes(`./${basename(file)}`));
}

function checkTypeStripping(report: Report, { hostModules }: BuildContext, application: Application): void {
  const typed = hostModules.modules.filter(({ file }) => isTypeScript(file) && existsSync(file));
  const hasCompiler = [...BUNDLERS, ...LOADERS].some((name) => application.uses(name));
  const isRunByNode =
    application.scripts.some(
      (script) => NODE_ON_TYPESCRIPT.test(script) && !LOADERS.some((name) => script.includes(name)),
    ) ||
    (!hasCompiler && (application.compilerOptions.erasableSyntaxOnly || typed.some(isImportedWithExtension)));
  if (!isRunByNode || typed.length === 0) return;
  const advice = decoratorAdvice(classesOf(typed, hostModules));
  if (advice) report.warn("stripping", advice.problem, advice.fix);
  else report.ok("stripping", "The pluggables have no decorators, which Node's type stripping lacks");
}

/** The name of the application's dependency that holds a file. */
function packageAround(file: string, application: Application): string | undefined {
  const folder = foldersAbove(dirname(file)).find((above) => existsSync(join(above, "package.json")));
  if (!folder || isWithin(folder, application.folder)) return undefined;
  const { name } = readPackageJson(folder);
  return name && installedFolder(application.folder, name) === folder ? name : undefined;
}

function checkWorkspace(
  report: Report,
  { project, hostModules }: BuildContext,
  application: Application,
): void {
  for (const { file, package: listed } of hostModules.modules) {
    const name = listed ?? packageAround(file, application);
    if (listed) report.ok("workspace", `A plugin that imports ${listed} gets its pluggables`);
    else if (name) {
      const message = `${projectPath(project.root, file)} is a file of ${name}. A plugin that imports that package may bundle a copy of the class.`;
      report.warn("workspace", message, `List "${name}" under \`modules\` in the file's place.`);
    }
  }
}

export function checkPluggables(report: Report, context: BuildContext): void {
  const application = new Application(context.project.root);
  for (const check of [checkBundling, checkTypeStripping, checkWorkspace])
    check(report, context, application);
}
