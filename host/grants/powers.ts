import { importLater } from "../../sandbox/client/shortage.ts";
import { POWER_LIMITS } from "../../sandbox/wire/limits.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import { demand, ended } from "./refusals.ts";
import { callService, listServices, readEnvironment } from "./services.ts";
import type { Meter, Operation, PowerContext, PowerOptions, Powers } from "./types.ts";

type Create = (context: PowerContext) => Operation;

/** The powers whose code is loaded only where it is needed. */
const LOADERS = {
  net: async () => (await import("./net/index.ts")).createNetwork,
  fs: async () => (await import("./files/files.ts")).createFiles,
  storage: async () => (await import("./storage/storage.ts")).createStorage,
} satisfies Record<string, () => Promise<Create>>;
type Name = keyof typeof LOADERS;

const loaded = new Map<Name, Promise<Create>>();
const ready = new Map<Name, Create>();

function load(name: Name): Promise<Create> {
  let loading = loaded.get(name);
  if (!loading) {
    loading = importLater(LOADERS[name]);
    loaded.set(name, loading);
    loading.then(
      (create) => ready.set(name, create),
      () => loaded.delete(name),
    );
  }
  return loading;
}

/** Loads the code of the granted powers ahead of their use, which may come when the host can open no file. */
export async function preloadPowers(grants: Permissions[]): Promise<void> {
  const names = grants.flatMap(({ net, tcp, read, write, storage }): (Name | false)[] => [
    Boolean(net?.length || tcp?.length) && "net",
    Boolean(read?.length || write?.length) && "fs",
    storage === true && "storage",
  ]);
  for (const name of new Set(names)) if (name) await load(name).catch(() => {});
}

const UNMETERED: Meter = { room: async () => {}, spend() {}, timed: (work) => work() };

/** A blocking call cannot wait for the power's code, which is loaded ahead wherever files are granted. */
function refuseFiles(options: PowerOptions, name: string, path: string): never {
  const power = /^(access|read|readdir|realpath|stat)$/.test(name) ? "read" : "write";
  const target = path.replace(/^\.?\/+/, "") || ".";
  const has = (permissions: Permissions): boolean => Boolean(permissions[power]?.length);
  demand(
    options,
    { power, target, action: `${power} ${target}` },
    { requested: has(options.requested), granted: has(options.granted) },
  );
  load("fs").catch(() => {});
  throw Object.assign(new Error("The host could not load its code for files. Try again."), {
    code: "EAGAIN",
  });
}

export function createPowers(options: PowerOptions): Powers {
  const closing = new AbortController();
  const limits = { ...POWER_LIMITS, ...options.limits };

  const made = new Map<Name, Operation>();

  function operationOf(name: Name, create: Create): Operation {
    closing.signal.throwIfAborted();
    const operation =
      made.get(name) ?? create({ meter: UNMETERED, ...options, limits, closed: closing.signal });
    made.set(name, operation);
    return operation;
  }

  /** Calls keep their order while the power's code loads. */
  function lazily(name: Name): (...args: unknown[]) => Promise<unknown> {
    return async (...args) => operationOf(name, await load(name))(...args);
  }

  return {
    operations: {
      env() {
        closing.signal.throwIfAborted();
        return readEnvironment(options);
      },
      services: () => listServices(options),
      service(name, ...args) {
        closing.signal.throwIfAborted();
        return callService(options, name, args);
      },
      fetch: lazily("net").bind(undefined, "fetch"),
      socket: lazily("net").bind(undefined, "socket"),
      fs: lazily("fs").bind(undefined, "queued"),
      fsSync(name, path, more) {
        const create = ready.get("fs") ?? refuseFiles(options, name, path);
        return operationOf("fs", create)("blocking", name, path, more);
      },
      storage: lazily("storage"),
    },
    close: () => closing.abort(ended(options.plugin)),
  };
}
