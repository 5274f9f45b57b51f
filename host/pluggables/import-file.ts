import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const CYCLE_TIMEOUT_MS = 30_000;

/** Whether this is the build for Jest's `require`, under which `import()` fails. */
export const IS_COMMONJS: boolean = import.meta.url.endsWith(".cjs");

/** Loads a file of the application's as the application would, so that both have the same classes. */
export async function importFile(file: string): Promise<object> {
  const require = createRequire(file);
  const required = require.cache[file];
  if (required?.loaded) return required.exports;
  return IS_COMMONJS ? require(file) : import(pathToFileURL(file).href);
}

/** Resolves to nothing if the module waits, through its imports, for the very `Host.open` that imports it. */
export async function importUnlessCyclic(file: string): Promise<object | undefined> {
  let giveUp = (): void => {};
  const stuck = new Promise<undefined>((resolve) => {
    giveUp = () => resolve(undefined);
  });
  const timer = setTimeout(giveUp, CYCLE_TIMEOUT_MS).unref();
  process.once("beforeExit", giveUp);
  try {
    return await Promise.race([importFile(file), stuck]);
  } finally {
    clearTimeout(timer);
    process.off("beforeExit", giveUp);
  }
}
