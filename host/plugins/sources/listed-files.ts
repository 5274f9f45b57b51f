import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Definition } from "../../../sdk/plugin.ts";
import { confine, realPath } from "../../pipeline/bundle/paths.ts";
import { spellings } from "../../pipeline/bundle/resolve/package.ts";
import { finding, quoted } from "../../pipeline/review/rules.ts";
import type { PluginSource } from "../../pipeline/source.ts";
import { fileEntry } from "./folder-names.ts";

type Files = Definition["files"];
type Source = Pick<PluginSource, "folder" | "locate" | "findings">;

/** The fix for a path that names no file from files/, but does from the plugin's folder or one above it. */
function misplacedFix(folder: string, path: string): string | undefined {
  const exists = (inFolder: string): boolean =>
    [inFolder, join(inFolder, "index")]
      .flatMap((stem) => spellings(stem, true))
      .some((name) => confine(folder, name).kind !== "missing");
  if (exists(fileEntry(path))) return undefined;
  const inside = /(?:^|\/)files\/(.+)/.exec(path)?.[1];
  if (inside && exists(fileEntry(inside))) return `Write ${quoted(inside)}.`;
  return exists(path) ? "Move the file there." : undefined;
}

/** Reports the usual mistakes in `static files`, and gives back the items that are worth bundling. */
export function checkListedFiles({ folder, locate, findings }: Source, files: Files): Files {
  // A field that is not written is located at the class.
  const isEmptyOnPurpose = files.length === 0 && !isDeepStrictEqual(locate("files"), locate(""));
  const isRefused = findings.some(({ severity }) => severity === "error");
  if (!isEmptyOnPurpose && !isRefused && !files.some(({ pluggable }) => pluggable)) {
    const message = `It offers no classes. List each file that exports some, with the pluggable that they extend: static files = [{ path: "main.ts", pluggable: "ExportFormat" }]. If it has none, write static files = [].`;
    findings.push(finding("definition/no-classes", locate("files"), message));
  }
  const realFolder = realPath(folder);
  return files.filter(({ path }, index) => {
    const fix = misplacedFix(realFolder, path);
    const message = `There is no ${quoted(fileEntry(path))}. A path starts inside the plugin's files/ folder. ${fix}`;
    if (fix) findings.push(finding("import/unresolved", locate(`files.${index}.path`), message));
    return !fix;
  });
}
