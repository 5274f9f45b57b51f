import type { Kernel } from "./kernel.ts";
import { setLazyGlobal } from "./platform/globals.ts";

/** Replaces the two built-ins through which the engine would run a plugin's code outside any turn, unmetered. */
export function confineToTurns(kernel: Kernel): void {
  Reflect.deleteProperty(Atomics, "waitAsync");
  setLazyGlobal(
    "FinalizationRegistry",
    () => (kernel.part("finalization") as typeof import("./parts/finalization.ts")).Registry,
  );
}
