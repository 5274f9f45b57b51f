import type { Services } from "../../sdk/powers.ts";
import type { Kernel } from "./kernel.ts";

/** `await` and JSON.stringify look for `then` and `toJSON` on any object. */
function isProbe(key: string | symbol): key is symbol | "then" | "toJSON" {
  return typeof key === "symbol" || key === "then" || key === "toJSON";
}

/** Any name gives a function, so that calling one that is not granted says how to grant it. `in` tells them apart. */
export function createServices(kernel: Kernel): Services {
  let granted: Services | undefined;
  const caller =
    (name: string) =>
    (...args: unknown[]): unknown =>
      kernel.ask("service", name, ...args);
  // `services.logger.info(...)` would otherwise hide the real cause behind "info is not a function".
  const unavailable = (name: string): unknown =>
    new Proxy(caller(name), {
      get: (call, key) => (isProbe(key) || key in call ? Reflect.get(call, key) : call),
    });
  const all = (): Services => {
    granted ??= Object.fromEntries(kernel.ask("services").map((name) => [name, caller(name)]));
    return granted;
  };
  return new Proxy(
    {},
    {
      get: (_, key) => (isProbe(key) || key in all() ? Reflect.get(all(), key) : unavailable(key)),
      has: (_, key) => Object.hasOwn(all(), key),
      ownKeys: () => Object.keys(all()),
      getOwnPropertyDescriptor: (_, key) => Object.getOwnPropertyDescriptor(all(), key),
    },
  );
}
