import { OffshootError } from "../../sdk/errors.ts";
import type * as Sdk from "../../sdk/index.ts";
import { Plugin } from "../../sdk/plugin.ts";
import { type AnyClass, subclass } from "../../sdk/subclass.ts";
import type { Instances } from "./instances.ts";
import type { Kernel } from "./kernel.ts";
import { createServices } from "./powers.ts";
import { Pluggable } from "./stubs.ts";

/** Markers speak to the host, which reads them only on its own classes. */
function inertMarker(): void {}

/** What `offshoot/sdk` is inside a plugin. */
export function createSdk(
  kernel: Kernel,
  instances: Instances,
  config: object,
): Record<keyof typeof Sdk, unknown> {
  const foreign = new Map<string, AnyClass>();

  function foreignClass(pluggable: string, name: string): AnyClass {
    const known = foreign.get(name);
    if (known) return known;
    const cls = subclass(instances.stubs.get(pluggable), name, (newTarget, args) =>
      Object.setPrototypeOf(kernel.ask("new", pluggable, name, args), newTarget.prototype),
    );
    foreign.set(name, cls);
    instances.classNames.set(cls, name);
    return cls;
  }

  return {
    OffshootError,
    Pluggable,
    Plugin,
    // Only the application has modular classes.
    Modular: class Modular extends Pluggable {},
    accepted: inertMarker,
    expected: inertMarker,
    exposed: inertMarker,
    forbidden: inertMarker,
    modulable: inertMarker,
    overridable: inertMarker,
    alternative: () => inertMarker,
    config,
    services: createServices(kernel),
    get storage(): unknown {
      return (kernel.part("storage") as typeof import("./parts/storage.ts")).storage;
    },
    discover(pluggable: string | AnyClass): Record<string, AnyClass> {
      const key = typeof pluggable === "string" ? pluggable : pluggable.name;
      const offered = kernel.ask("discover", key);
      return Object.fromEntries(offered.map((one) => [one.name, foreignClass(one.pluggable, one.name)]));
    },
  };
}
