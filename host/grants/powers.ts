import { LIMITS } from "./limits.ts";
import { ended } from "./refusals.ts";
import { callService, listServices, readEnvironment } from "./services.ts";
import type { Operation, PowerContext, PowerOptions, Powers } from "./types.ts";

export function createPowers(options: PowerOptions): Powers {
  const closing = new AbortController();

  /** An operation whose machinery is loaded on first use. Calls keep their order. */
  function lazily(load: () => Promise<(context: PowerContext) => Operation>): Operation {
    let loaded: Promise<Operation> | undefined;
    return async (...args) => {
      loaded ??= load().then((create) =>
        create({ ...options, limits: { ...LIMITS, ...options.limits }, closed: closing.signal }),
      );
      const operation = await loaded;
      closing.signal.throwIfAborted();
      return operation(...args);
    };
  }

  return {
    operations: {
      env: () => readEnvironment(options),
      services: () => listServices(options),
      service: (name, ...args) => callService(options, name, args),
      fetch: lazily(async () => (await import("./net/fetch.ts")).createFetch),
      fs: lazily(async () => (await import("./files/files.ts")).createFiles),
      storage: lazily(async () => (await import("./storage/storage.ts")).createStorage),
    },
    close: () => closing.abort(ended(options.plugin)),
  };
}
