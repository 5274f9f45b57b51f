import { parseSpec } from "../../../pipeline/review/specs.ts";
import { refuse } from "../../../pipeline/source.ts";
import { declaredLibraries, type FolderSource } from "../../sources/folder.ts";
import { canFetch } from "../fetch.ts";
import type { Plan } from "../transaction.ts";
import { LibrariesFile } from "./libraries-file.ts";

function checkUsersEntries(plan: Plan, source: FolderSource): void {
  const declared = declaredLibraries(source).map(parseSpec);
  if (declared.length === 0) return;
  const file = new LibrariesFile(plan);
  for (const [index, { name, range }] of declared.entries()) {
    if (file.allowedRange({ name, range })) continue;
    const message = `${source.name} needs ${name}@${range}, and your own entry in ${file.name} needs ${name}@${file.usersEntry(name)}. Change a range, or remove your entry.`;
    refuse(source, `libraries.${index}`, "library/conflict", message);
  }
}

/** Refuses each declared library that is missing, out of range, or ruled out by the libraries file. */
export function checkLibraries(plan: Plan, source: FolderSource): void {
  checkUsersEntries(plan, source);
  if (source.findings.some(({ rule }) => rule === "library/conflict")) return;
  for (const unmet of source.unmetLibraries) {
    const { name, range, index, installed, refused } = unmet;
    if (refused) {
      const message = `${name} is a workspace or linked package, or its package.json is broken. To let plugins use a package of your own, add it to the dependencies in your package.json.`;
      refuse(source, `libraries.${index}`, "library/refused", message);
      continue;
    }
    const state = installed
      ? `but ${installed.directory} has ${installed.version}`
      : "which is not installed";
    const fix = canFetch(source.folder, unmet)
      ? "To fetch it, pass --fetch-libraries to `offshoot install`."
      : "Update or delete that copy.";
    const rule = installed ? "library/version" : "library/missing";
    refuse(source, `libraries.${index}`, rule, `${source.name} needs ${name}@${range}, ${state}. ${fix}`);
  }
}
