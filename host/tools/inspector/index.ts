import { importLater } from "../../../sandbox/client/shortage.ts";
import type { IsolateInspector, PluginSpec } from "../../proxies/types.ts";

/** The first isolate for which `waitsFor` holds runs nothing until a debugger attaches, and stops at its first line. */
export async function startInspector(
  port: unknown,
  waitsFor?: (spec: PluginSpec) => boolean,
): Promise<IsolateInspector> {
  return (await importLater(() => import("./inspector.ts"))).Inspector.start(port, waitsFor);
}
