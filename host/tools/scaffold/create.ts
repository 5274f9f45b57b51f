import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { MODULAR, type PluggableClass } from "../../../sdk/pluggable.ts";
import { availablePlugins, pluginFolder } from "../../plugins/sources/folder-names.ts";
import { fileError, usageError } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { foldersAbove } from "../../project/project.ts";
import { readText } from "../../project/read-text.ts";
import { Application } from "../doctor/set-ups/application.ts";
import { referenceLine } from "../typings/declarations.ts";
import { offeredNames } from "../typings/offered.ts";
import { openWithModules, refreshTypes } from "../typings/refresh.ts";
import { pluginsTypesFile } from "../typings/write.ts";
import { stub } from "./members.ts";
import { checkPluginName, chooseClassName, choosePluggable } from "./names.ts";
import { study } from "./pluggable.ts";
import { classFile, definitionFile, jestFile, testFile } from "./templates.ts";
import { TypeText } from "./type-text.ts";
import type { CreatedPlugin, CreateOptions } from "./types.ts";

/** The text of the package.json that governs a folder. */
function nearestPackage(folder: string): string {
  const texts = foldersAbove(folder).map((above) => readText(join(above, "package.json")));
  return texts.find((text) => text !== undefined) ?? "";
}

function writeFolder(folder: string, shown: string, files: Record<string, string>): void {
  let isOurs = false;
  try {
    mkdirSync(dirname(folder), { recursive: true });
    mkdirSync(folder);
    isOurs = true;
    mkdirSync(join(folder, "files"));
    for (const [path, text] of Object.entries(files)) writeFileSync(join(folder, path), text);
  } catch (error) {
    if (isOurs) rmSync(folder, { recursive: true, force: true });
    throw fileError("write", shown, error);
  }
}

export async function createPlugin(name: string, options: CreateOptions = {}): Promise<CreatedPlugin> {
  checkPluginName(name);
  const context = await openWithModules(options.root);
  const { project, hostModules } = context;
  const folder = pluginFolder(project, name);
  const shown = projectPath(project.root, folder);
  // Names that differ only in case are one folder on some systems.
  const existing = availablePlugins(project).find((other) => other.toLowerCase() === name.toLowerCase());
  if (existing) throw usageError(`There is a plugin folder named ${existing} already. Choose another name.`);

  const offered = offeredNames(hostModules);
  const chosen = choosePluggable(offered, options.pluggable);
  const cls = hostModules.pluggables.get(chosen.name) as PluggableClass;
  const pluggable = study(cls, chosen);
  const types = options.js ? undefined : new TypeText(pluggable, offered);
  const className = chooseClassName(context, offered, name, pluggable.name);
  const plan = {
    name,
    className,
    pluggable,
    types,
    stubs: pluggable.members.map((member) => stub(member, types)),
  };

  const extension = options.js ? "js" : "ts";
  const main = `main.${extension}`;
  const application = new Application(project.root);
  const runner = (["vitest", "jest"] as const).find((tool) => application.uses(tool)) ?? "node:test";
  const isModule = /"type"\s*:\s*"module"/.test(nearestPackage(project.paths.plugins));
  const files = {
    [`plugin.${extension}`]: definitionFile(plan, main),
    [`files/${main}`]: classFile(plan, referenceLine(join(folder, "files", main), pluginsTypesFile(project))),
    // Jest's defaults cannot load an ES module.
    ...(runner === "jest"
      ? { "plugin.test.cjs": jestFile(plan) }
      : { "plugin.test.js": testFile(plan, runner) }),
    ...(!isModule && { "package.json": '{ "private": true, "type": "module" }\n' }),
  };
  writeFolder(folder, shown, files);
  const warnings: string[] = [];
  for (const member of pluggable.members.filter(({ unread }) => unread))
    warnings.push(
      `The declaration of ${pluggable.name}.${member.name} could not be parsed. Check its signature in ${shown}/files/${main}.`,
    );
  if (
    runner === "jest" &&
    /\b(rootDir|roots|testMatch|testRegex)["']?\s*:/.test(application.configOf("jest"))
  )
    warnings.push(
      `Your Jest settings may not reach the test. This runs it without them: npx jest --config "{}" ${shown}`,
    );
  if (MODULAR in cls) {
    const other = "To add to its methods instead, export them from one file in its plugin directory.";
    warnings.push(`${pluggable.name} is a modular class, and this plugin is a subclass of it. ${other}`);
  }
  await refreshTypes(context, (warning) => warnings.push(warning));
  const paths = Object.keys(files).map((path) => `${shown}/${path}`);
  return { name, class: className, pluggable: pluggable.name, folder: shown, files: paths, runner, warnings };
}
