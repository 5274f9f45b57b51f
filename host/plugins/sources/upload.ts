import { join } from "node:path";
import { isMounted, mount } from "../../pipeline/bundle/disk.ts";
import { readDefinition } from "../../pipeline/review/definition.ts";
import { parseSpec, pluginNameProblem } from "../../pipeline/review/specs.ts";
import { type BuildContext, type PluginSource, refuse } from "../../pipeline/source.ts";
import { declaredLibraries, type FolderSource, folderSource, isReadable } from "./folder.ts";

/** What an upload goes by until its definition has been read, or if that names nothing. */
export const UNNAMED = "Upload";

/** Keeps the libraries that it brings along, and those of the project's that are allowed. It learns of no other. */
function narrowLibraries(source: FolderSource, allowed: readonly string[]): void {
  const missing: string[] = [];
  for (const [index, { name, range }] of declaredLibraries(source).map(parseSpec).entries()) {
    const folder = source.libraries[name];
    if (folder && (isMounted(folder) || allowed.includes(name))) continue;
    Reflect.deleteProperty(source.libraries, name);
    missing.push(name);
    const others =
      allowed.length > 0 ? ` The application offers ${allowed.join(", ")}, in one version each.` : "";
    const message = `${source.name} needs ${name}@${range}. Bring it along, in node_modules/${name}.${others}`;
    refuse(source, `libraries.${index}`, "library/missing", message);
  }
  source.missingLibraries = missing;
}

/**
 * A plugin that arrived in memory, read as if it were in the plugins folder. A process can hold one at a time, so
 * only a builder calls this.
 */
export async function uploadSource(
  context: BuildContext,
  files: ReadonlyMap<string, Uint8Array>,
  allowedLibraries: readonly string[],
): Promise<PluginSource | FolderSource> {
  const { root, paths, settings } = context.project;
  const mountAs = (name: string): string => {
    mount(join(paths.plugins, name), files);
    return join(paths.plugins, name);
  };
  const { declaredName = UNNAMED } = await readDefinition({ root, folder: mountAs(UNNAMED) });
  const problem = pluginNameProblem(declaredName);
  const folder = mountAs(problem ? UNNAMED : declaredName);
  const source = await folderSource(context, folder, {
    allow: settings.allow,
    trusted: false,
    previous: undefined,
  });
  if (problem) {
    source.findings = source.findings.filter(({ rule }) => rule !== "definition/name");
    refuse(source, "name", "definition/name", problem);
  }
  if (!isReadable(source)) return source;
  narrowLibraries(source, allowedLibraries);
  if (source.definition.plugins.length > 0) {
    const message = "A plugin that is loaded at run time cannot use other plugins. Remove `static plugins`.";
    refuse(source, "plugins", "definition/invalid", message);
  }
  return source;
}
