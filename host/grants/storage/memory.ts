import {
  type StorageBackend,
  type StorageRecord,
  type StorageSpace,
  type StorageUsage,
  weighChange,
} from "./backend.ts";

interface Contents {
  records: Map<string, StorageRecord>;
  usage: StorageUsage;
}

/** Storage that lasts as long as the object. */
export function memoryStorage(): StorageBackend {
  const tenants = new Map<string, Map<string, Contents>>();
  const find = ({ tenant, plugin }: StorageSpace): Contents =>
    tenants.get(tenant)?.get(plugin) ?? { records: new Map(), usage: { bytes: 0, keys: 0 } };
  let changes = 0;

  return {
    read: async (space, key) => find(space).records.get(key),
    keys: async (space) => [...find(space).records.keys()],
    async swap(space, key, change) {
      const { records, usage: before } = find(space);
      const { outcome, usage } = weighChange(before, records.get(key), change);
      if (outcome !== "done") return outcome;
      // A small Buffer is a view of a shared one, which it would keep alive.
      if (change.bytes) records.set(key, { bytes: new Uint8Array(change.bytes), version: String(++changes) });
      else records.delete(key);
      const plugins = tenants.get(space.tenant) ?? new Map<string, Contents>();
      tenants.set(space.tenant, plugins.set(space.plugin, { records, usage }));
      return outcome;
    },
    async clear({ tenant, plugin }) {
      if (plugin === undefined) tenants.delete(tenant);
      else tenants.get(tenant)?.delete(plugin);
    },
  };
}
