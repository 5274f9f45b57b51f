import { closeSync, openSync } from "node:fs";
import { OffshootError } from "../../sdk/errors.ts";

/** More files than Node reads at once for any one of Offshoot's imports. */
const FILES_FOR_AN_IMPORT = 32;

/** For code that takes a failed read to mean that nothing is there. A shortage of descriptors says nothing of that. */
export function throwIfShortage(error: unknown): void {
  const { code } = Object(error) as NodeJS.ErrnoException;
  if (code !== "EMFILE" && code !== "ENFILE") return;
  const message = `The application has too many files open (${code}). Try again, or raise its limit (ulimit -n).`;
  throw new OffshootError("ERR_OFFSHOOT_PROJECT", message);
}

/** Throws unless this many files can be opened now. */
export function checkDescriptors(count: number): void {
  const opened: number[] = [];
  try {
    while (opened.length < count) opened.push(openSync(process.execPath, "r"));
  } catch (error) {
    throwIfShortage(error);
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}

/** Node remembers a failed `import()` for good, so none is begun while descriptors are short. */
export async function importLater<Module>(load: () => Promise<Module>): Promise<Module> {
  checkDescriptors(FILES_FOR_AN_IMPORT);
  return load();
}
