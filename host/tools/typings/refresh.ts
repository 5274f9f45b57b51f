import { OffshootError } from "../../../sdk/errors.ts";
import type { BuildContext } from "../../pipeline/source.ts";
import { loadHostModules } from "../../pluggables/load.ts";
import { openProject } from "../../project/project.ts";
import { updateTypes } from "./write.ts";

/** The project around a folder, with its modules as their source has them now. */
export async function openWithModules(root?: string): Promise<BuildContext> {
  const project = await openProject(root);
  return { project, hostModules: await loadHostModules(project, "tool") };
}

/** Updates the declarations after some other job, which must not fail because of them. */
export async function refreshTypes(
  where: BuildContext | string,
  warn: (message: string) => void,
): Promise<string[]> {
  try {
    return updateTypes(typeof where === "string" ? await openWithModules(where) : where).changed;
  } catch (error) {
    if (!(error instanceof OffshootError)) throw error;
    warn(`The type declarations were not updated. ${error.message}`);
    return [];
  }
}
