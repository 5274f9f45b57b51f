import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { OffshootError } from "../../sdk/errors.ts";
import { loadKoffi, type Poll, pollThrough } from "../wire/koffi.ts";
import { packageRoot } from "./assets.ts";
import type { SandboxSettings } from "./settings.ts";
import { throwIfShortage } from "./shortage.ts";

/** The folder of the addon through which a runner asks for the kernel's filter, or why there can be no filter. */
export type ConfinementPlan =
  { koffiFolder: string; obstacle?: undefined } | { koffiFolder?: undefined; obstacle: string };

let koffiFolder: string | undefined;
let poll: Poll | null | undefined;

export function planConfinement({ confine, isolation }: SandboxSettings): ConfinementPlan {
  const { platform, arch } = process;
  if (confine === "off") return { obstacle: "sandbox.confine is off" };
  if (isolation === "inline") return { obstacle: "sandbox.isolation is inline" };
  if (platform !== "linux" || (arch !== "x64" && arch !== "arm64"))
    return { obstacle: `the filter is for Linux on x64 and arm64, and this is ${platform} on ${arch}` };
  const name = `@koromix/koffi-linux-${arch}`;
  try {
    koffiFolder ??= dirname(createRequire(join(packageRoot, "package.json")).resolve(name));
    return { koffiFolder };
  } catch (error) {
    throwIfShortage(error);
    return { obstacle: `Offshoot's optional dependency ${name} is not installed` };
  }
}

/** The same addon lets a blocked host sleep until its runner answers. Gives nothing where it does not load. */
export function hostPoll(folder: string): Poll | null {
  try {
    if (poll === undefined) poll = pollThrough(loadKoffi(folder));
  } catch {
    poll = null;
  }
  return poll;
}

/** The message under `sandbox.confine: required`. */
export function refusalToRunUnconfined(obstacle: string): string {
  return `Plugins cannot be confined, because ${obstacle}. sandbox.confine is required, so none may run. Put that right, or set it to auto in offshoot.yml.`;
}

/** Throws if confinement is required, and it is plain before any runner starts that there can be none. */
export function checkConfinement(settings: SandboxSettings): void {
  const obstacle = settings.confine === "required" && planConfinement(settings).obstacle;
  if (obstacle) throw new OffshootError("ERR_OFFSHOOT_PROJECT", refusalToRunUnconfined(obstacle));
}

/** Completes "It was lost because ...", for a runner that the filter stopped or made fail. */
export function filterProblem(node: string): string {
  return `its runner made a system call that the kernel's filter does not allow. Either the Node at ${node} needs a call that this release of Offshoot does not list, or a plugin broke out of its isolate. The kernel's log (dmesg) has the call's number. If it happens with every plugin, upgrade Offshoot, use another Node, or set sandbox.confine to off`;
}
