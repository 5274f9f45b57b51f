import { basename } from "node:path";
import type { Definition } from "../../../sdk/plugin.ts";
import { readDefinition } from "../../pipeline/review/definition.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { type BuildContext, type PluginSource, unreadable } from "../../pipeline/source.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import type { AllowFlags } from "../../project/settings/types.ts";
import { apiProblem } from "./api-version.ts";
import { fileEntry } from "./folder-names.ts";
import { locateLibraries, type UnmetLibrary } from "./libraries.ts";
import { checkListedFiles } from "./listed-files.ts";

/** A subclass plugin: a folder with a definition. */
export interface FolderSource extends PluginSource {
  definition: Definition;
  allow: AllowFlags;
  /** What the manifest needs to build it again. */
  recipe: Pick<ManifestEntry, "definition" | "files" | "trusted">;
  unmetLibraries: UnmetLibrary[];
}

export function isReadable(source: PluginSource): source is FolderSource {
  return "definition" in source;
}

export function declaredLibraries({
  allow,
  definition,
}: Pick<FolderSource, "allow" | "definition">): string[] {
  return allow.libraries ? definition.libraries : [];
}

/** Where its libraries are now, which a fetch changes. */
export function findLibraries(
  project: Project,
  source: Pick<FolderSource, "folder" | "allow" | "definition">,
): Required<Pick<FolderSource, "libraries" | "missingLibraries" | "unmetLibraries">> {
  const { found, unmet } = locateLibraries(project, source.folder, declaredLibraries(source));
  return { libraries: found, missingLibraries: unmet.map(({ name }) => name), unmetLibraries: unmet };
}

/** Reads the definition in a folder. If that cannot be done at all, the source has only findings. */
export async function folderSource(
  { project, hostModules }: BuildContext,
  folder: string,
  { allow, trusted, previous }: Pick<FolderSource, "allow" | "previous"> & { trusted: boolean },
): Promise<PluginSource | FolderSource> {
  const { root } = project;
  const {
    definition,
    entry,
    export: exported,
    callbacks,
    locate,
    findings,
  } = await readDefinition({ root, folder });
  const source = {
    kind: "plugin",
    name: basename(folder),
    root,
    folder,
    hostModules,
    trusted,
    previous,
    locate,
    findings,
  } as const;
  if (!definition || !entry || !exported)
    return { ...source, ...unreadable(), permissions: previous?.permissions ?? {} };
  const misfit = apiProblem(definition, project.settings);
  if (misfit) findings.push(finding("install/api", locate("api"), misfit));
  const files = allow.files ? checkListedFiles(source, definition.files) : [];
  return {
    ...source,
    ...findLibraries(project, { folder, allow, definition }),
    version: definition.version,
    entries: [entry, ...files.map(({ path }) => fileEntry(path))],
    permissions: definition.permissions,
    expectations: files.flatMap((file) => {
      const declaredAt = locate(`files.${definition.files.indexOf(file)}.pluggable`);
      return file.pluggable ? { entry: fileEntry(file.path), pluggable: file.pluggable, declaredAt } : [];
    }),
    definition,
    allow,
    recipe: {
      definition: { entry, export: exported, ...(callbacks.length > 0 && { callbacks }) },
      files,
      ...(trusted && { trusted }),
    },
  };
}
