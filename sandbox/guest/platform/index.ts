import { requireModule } from "../../wire/polyfills.ts";
import type { Kernel, Platform } from "../kernel.ts";
import { createConsole } from "./console.ts";
import { GLOBAL_PARTS, setGlobal, setLazyGlobal } from "./globals.ts";
import { limitOffHeapMemory } from "./memory.ts";

type Exports = Record<string, unknown>;

/** Gives a bare context its globals. Every isolate runs this, so the work is left to parts. */
export function installPlatform(kernel: Kernel): Platform {
  // Parts load each other too, and `peek` has to know of that.
  const loaded: Record<string, Exports> = Object.create(null);
  const runPart = kernel.part.bind(kernel);
  kernel.part = (name) => (loaded[name] ??= runPart(name) as Exports);

  const partOf: Record<string, string> = Object.create(null);
  const load = (name: string): unknown => (kernel.part(partOf[name] as string) as Exports)[name];
  for (const [part, names] of Object.entries(GLOBAL_PARTS)) {
    for (const name of names) {
      partOf[name] = part;
      setLazyGlobal(name, () => load(name));
    }
  }
  setGlobal("self", globalThis);
  setGlobal("global", globalThis);
  setGlobal("console", createConsole(kernel));
  // Before Node 24 these are Node's own additions, which a bare context lacks.
  for (const name of ["dispose", "asyncDispose"])
    if (!(name in Symbol)) Object.defineProperty(Symbol, name, { value: Symbol.for(`Symbol.${name}`) });
  limitOffHeapMemory(kernel);

  return {
    require: (id) => requireModule(id, kernel.part),
    part: kernel.part,
    load,
    peek: (name) => loaded[partOf[name] as string]?.[name],
  };
}
