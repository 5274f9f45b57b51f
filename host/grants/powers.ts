import { callService, listServices, readEnvironment } from "./services.ts";
import type { PowerOptions, Powers } from "./types.ts";

export function createPowers(options: PowerOptions): Powers {
  return {
    operations: {
      env: () => readEnvironment(options),
      services: () => listServices(options),
      service: (name, ...args) => callService(options, name, args),
    },
    close() {},
  };
}
