import type { Kernel, Platform } from "../kernel.ts";
import { createConsole } from "./console.ts";
import { GLOBAL_PARTS } from "./globals.ts";
import { MODULE_PARTS, type PartExport } from "./modules.ts";

function setGlobal(name: string, value: unknown): void {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
}

/** Defines a global that behaves like an ordinary writable one, but is made on first use. */
function setLazyGlobal(name: string, make: () => unknown): void {
  const get = (): unknown => {
    const value = make();
    // A library may have frozen the global object, or kept this getter and replaced the property.
    if (Object.getOwnPropertyDescriptor(globalThis, name)?.get === get)
      Reflect.defineProperty(globalThis, name, { value, writable: true });
    return value;
  };
  Object.defineProperty(globalThis, name, {
    get,
    set: (value) => setGlobal(name, value),
    configurable: true,
  });
}

/** Gives a bare context its globals. Every isolate runs this, so the work is left to parts. */
export function installPlatform(kernel: Kernel): Platform {
  const load = ([part, name]: PartExport): unknown => {
    const exports = kernel.part(part) as Record<string, unknown>;
    return name === undefined ? exports : exports[name];
  };
  const globals = new Map<string, PartExport>();
  for (const [part, names] of Object.entries(GLOBAL_PARTS)) {
    for (const name of names) {
      globals.set(name, [part, name]);
      setLazyGlobal(name, () => load([part, name]));
    }
  }
  setGlobal("self", globalThis);
  setGlobal("global", globalThis);
  setGlobal("console", createConsole(kernel));

  return {
    require(id) {
      const name = id.replace(/^node:/, "");
      if (Object.hasOwn(MODULE_PARTS, name)) return load(MODULE_PARTS[name] as PartExport);
      const message = `The module "${id}" is not available in a sandboxed plugin.`;
      throw Object.assign(new Error(message), { code: "MODULE_NOT_FOUND" });
    },
    load: (name) => load(globals.get(name) as PartExport),
    peek: () => undefined,
  };
}
