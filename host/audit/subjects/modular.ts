import { parse } from "node:path";
import { draftModular } from "../../modular/draft.ts";
import type { Target } from "./types.ts";

/** The modular plugin that is this one file. */
export function modularTarget(file: string): Target {
  return {
    key: file,
    names: [parse(file).name],
    load: async (context) => ({
      ...(await draftModular(context, file)),
      kind: "modular",
      path: file,
      version: null,
    }),
  };
}
