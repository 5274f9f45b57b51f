import type { Kernel } from "../kernel.ts";

export function createConsole(kernel: Kernel): object {
  const levels = ["debug", "info", "log", "warn", "error"] as const;
  return Object.fromEntries(
    levels.map((level) => [level, (...values: unknown[]) => kernel.log(level, values.map(String).join(" "))]),
  );
}
