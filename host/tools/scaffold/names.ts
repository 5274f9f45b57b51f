import { pluginNameProblem } from "../../pipeline/review/specs.ts";
import { parseJavaScript } from "../../pipeline/review/syntax/parse.ts";
import type { BuildContext } from "../../pipeline/source.ts";
import { usageError } from "../../project/errors.ts";
import { readManifest } from "../../project/manifest.ts";
import { didYouMean } from "../../project/text.ts";
import type { Offered } from "../typings/offered.ts";

const TYPESCRIPT_WORD = /^(any|bigint|boolean|never|number|object|string|symbol|undefined|unknown|Object)$/;

function canNameClass(name: string): boolean {
  const definition = parseJavaScript(`import { Plugin } from "x"; export default class ${name} {}`);
  return "program" in definition && !TYPESCRIPT_WORD.test(name) && name !== "Plugin";
}

export function checkPluginName(name: string): void {
  const problem = pluginNameProblem(name) ?? (canNameClass(name) ? undefined : "That word is reserved.");
  if (!problem) return;
  const suggestion = name.replace(/(?:^|[^\p{L}\p{Nd}]+)(.?)/gu, (_, first: string) => first.toUpperCase());
  const isBetter = suggestion !== name && !pluginNameProblem(suggestion) && canNameClass(suggestion);
  throw usageError(`"${name}" cannot name a plugin. ${problem}${isBetter ? ` Try ${suggestion}.` : ""}`);
}

/** The pluggable that was named, or the only one. */
export function choosePluggable(offered: ReadonlyMap<string, Offered>, given: string | undefined): Offered {
  const pluggables = [...offered.values()].filter(({ kind }) => kind === "pluggable");
  const chosen = pluggables.filter(({ name }) => given === undefined || name === given);
  if (chosen.length === 1) return chosen[0] as Offered;
  if (pluggables.length === 0) {
    throw usageError(
      "This project has no pluggable yet. Export a named class that extends Pluggable, and list its file under `modules` in offshoot.yml.",
    );
  }
  const names = pluggables.map(({ name }) => name).sort();
  if (given === undefined)
    throw usageError(`Say which class to extend, with --pluggable: ${names.join(", ")}.`);
  const hint = didYouMean(given, names) || ` The files under \`modules\` export ${names.join(", ")}.`;
  throw usageError(`There is no pluggable named "${given}".${hint}`);
}

/** For ExportFormat, both CsvPlugin and CsvExportFormatPlugin give CsvExportFormat, unless that name is taken. */
export function chooseClassName(
  { project }: BuildContext,
  offered: ReadonlyMap<string, Offered>,
  plugin: string,
  pluggable: string,
): string {
  const others = [...readManifest(project).plugins].filter(([name]) => name !== plugin);
  const taken = new Set([
    ...offered.keys(),
    ...others.flatMap(([, { classes }]) => classes.map(({ name }) => name)),
  ]);
  const stem = plugin.replace(/Plugin$/, "");
  let name = stem.endsWith(pluggable) ? stem : stem + pluggable;
  while (taken.has(name)) name = `My${name}`;
  return name;
}
