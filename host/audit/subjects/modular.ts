import { basename, dirname, parse } from "node:path";
import { bundle } from "../../bundle/bundle.ts";
import { projectPath } from "../../project/paths.ts";
import type { AuditContext, Subject, Target } from "./types.ts";

async function loadModular({ project, hostModules }: AuditContext, file: string): Promise<Subject> {
  const { name } = parse(file);
  const built = await bundle({
    plugin: name,
    root: project.root,
    folder: dirname(file),
    entries: [basename(file)],
    entriesOnly: true,
    libraries: {},
    hostModules: hostModules.modules,
    target: "sandbox",
  });
  const locate = () => ({ file: projectPath(project.root, file), line: 1, column: 1 });
  return {
    name,
    kind: "modular",
    path: file,
    version: null,
    requested: {},
    locate,
    libraries: {},
    bundle: built,
    expectations: [],
    findings: [],
  };
}

/** The modular plugin that is this one file. */
export function modularTarget(file: string): Target {
  return { key: file, load: (context) => loadModular(context, file) };
}
