import { basename } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { bundle } from "../../bundle/bundle.ts";
import { realPath } from "../../bundle/paths.ts";
import { locateLibraries, type UnmetLibrary } from "../../install/libraries.ts";
import { fileEntry } from "../../installed/rebuild.ts";
import { pluginFolder } from "../../installed/spec.ts";
import { readDefinition } from "../../review/definition.ts";
import { finding } from "../../review/rules.ts";
import type { DefinitionResult } from "../../review/types.ts";
import { type AuditContext, NO_CODE, type Subject, type Target } from "./types.ts";

function unmetFinding(
  { name, range, index, installed, refused }: UnmetLibrary,
  { locate }: DefinitionResult,
): Finding {
  if (refused) {
    const message = `${name} is a workspace or linked package, or its package.json is broken, so its code was not audited. \`offshoot install\` gives the fix.`;
    return finding("library/refused", locate(`libraries.${index}`), message);
  }
  const fault = installed ? `is installed at ${installed.version} instead` : "is not installed";
  const message = `${name}@${range} ${fault}, so its code was not audited. Install it first.`;
  return finding(installed ? "library/version" : "library/missing", locate(`libraries.${index}`), message);
}

async function loadPlugin(
  { project, manifest, hostModules }: AuditContext,
  folder: string,
): Promise<Subject> {
  const name = basename(folder);
  const isInProject = realPath(pluginFolder(project, name)) === realPath(folder);
  const installed = isInProject ? manifest.plugins.get(name) : undefined;
  const source = await readDefinition({ root: project.root, folder });
  const { definition, entry, locate, findings } = source;
  const subject = { name, kind: "plugin", path: folder, locate, findings, installed, hostModules } as const;
  if (!definition || !entry)
    return { ...subject, ...NO_CODE, version: null, requested: installed?.permissions ?? {} };
  const { found, unmet } = locateLibraries(project, folder, definition.libraries);
  const built = await bundle({
    plugin: name,
    root: project.root,
    folder,
    entries: [...new Set([entry, ...definition.files.map(({ path }) => fileEntry(path))])],
    libraries: found,
    hostModules: hostModules.modules,
    target: installed?.trusted ? "node" : "sandbox",
  });
  // The bundler takes a library that is missing for one that was never declared.
  const isEcho = ({ rule, message }: Finding): boolean =>
    rule === "import/undeclared" && unmet.some((library) => message.includes(`"${library.name}`));
  return {
    ...subject,
    version: definition.version,
    requested: definition.permissions,
    libraries: found,
    bundle: { ...built, findings: built.findings.filter((item) => !isEcho(item)) },
    expectations: definition.files.flatMap(({ path, pluggable }, index) =>
      pluggable === null
        ? []
        : [{ entry: fileEntry(path), pluggable, declaredAt: locate(`files.${index}.pluggable`) }],
    ),
    findings: [...findings, ...unmet.map((library) => unmetFinding(library, source))],
  };
}

/** The subclass plugin in `folder`, installed or not. */
export function pluginTarget(folder: string): Target {
  return { key: folder, names: [basename(folder)], load: (context) => loadPlugin(context, folder) };
}
