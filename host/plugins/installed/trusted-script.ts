// A trusted plugin's bundle runs in this process, where only Error.prepareStackTrace can map the stacks of its errors.
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";
import { assetPath } from "../../../sandbox/client/assets.ts";
import type { GuestCode } from "../../../sandbox/client/settings.ts";
import { importLater } from "../../../sandbox/client/shortage.ts";
import { literalPattern, ScriptNames, StackMapper } from "../../../sandbox/client/stack.ts";

/** Of one plugin's loads, so that endless reloads do not fill the heap. */
const KEPT_MAPS = 4;

/** By the name of the bundle's script. */
const mappers = new Map<string, StackMapper>();
const loads = new Map<string, number>();
let hook: typeof Error.prepareStackTrace;

function scriptName(folder: string, load: number): string {
  return join(folder, load === 1 ? "bundle.js" : `bundle.${load}.js`);
}

function plainStack(error: Error, frames: NodeJS.CallSite[]): string {
  return [Error.prototype.toString.call(error), ...frames].join("\n    at ");
}

/** Wraps whatever formats stacks now. One with no frame in a trusted plugin comes out as it would have. */
function installHook(): void {
  // Errors are formatted by the hook of their own realm, which under Jest is not this module's.
  const realmError: ErrorConstructor = runInThisContext("Error");
  if (hook && realmError.prepareStackTrace === hook) return;
  const previous = realmError.prepareStackTrace ?? plainStack;
  hook = (error, frames) => {
    let stack: unknown = previous.call(realmError, error, frames);
    for (const script of new Set(frames.map((frame) => frame.getFileName()))) {
      const mapper = mappers.get(script ?? "");
      if (mapper && typeof stack === "string") stack = mapper.text(stack);
    }
    return stack;
  };
  // With frozen built-ins this fails, and stacks name the bundle.
  Reflect.set(realmError, "prepareStackTrace", hook);
}

/** Building the map reads every source, so it is done only while Node's inspector is listening. */
async function mapComment(code: GuestCode, folder: string): Promise<string> {
  const map = process.features.inspector && process.getBuiltinModule("node:inspector").url() && code.map();
  if (!map) return "";
  const { debuggerMap, sourcesIn } = await importLater(
    () => import("../../pipeline/bundle/output/debugger-map.ts"),
  );
  return `\n//# ${"sourceMappingURL"}=${debuggerMap(map, sourcesIn(folder)).url}`;
}

/** Evaluates the bundle, so that its stacks and Node's debugger show the sources in `folder`. */
export async function runTrustedScript(
  code: GuestCode,
  folder: string,
): Promise<(imports: object) => unknown> {
  // Code from before a reload may still run, and needs its own map.
  const count = (loads.get(folder) ?? 0) + 1;
  loads.set(folder, count);
  const filename = scriptName(folder, count);
  const dist = [`${pathToFileURL(assetPath())}/`, assetPath() + sep].map(literalPattern).join("|");
  const names = new ScriptNames(filename, String.raw`(?:${dist})[^\n:]{1,200}`);
  mappers.set(filename, new StackMapper(() => code, folder, names));
  mappers.delete(scriptName(folder, count - KEPT_MAPS));
  installHook();
  return runInThisContext(code.code + (await mapComment(code, folder)), { filename });
}
