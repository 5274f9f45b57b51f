// What each of several hosts does at once, in a process of its own where the backend allows it.
// Usage: node workloads.js ROOT NAME NUMBER [POSTGRES URL]
import { storageClient } from "../../sandbox/wire/storage-client.ts";
import { powersFor } from "../grants/support.js";

export const SMALL_QUOTA = { storageBytes: 5000, storageKeys: 30 };
const times = (count, action) => Promise.all(Array.from({ length: count }, (_, index) => action(index)));

/** The SDK's `storage`, with no isolate in between. */
export function clientFor(options) {
  return storageClient(powersFor({ storage: true }, options).storage);
}

async function fill(options, number, value) {
  const storage = clientFor({ ...options, limits: SMALL_QUOTA });
  const refused = (error) => (error.code === "ERR_PLUGIN_LIMIT" ? [] : Promise.reject(error));
  return (
    await times(25, (index) => storage.set(`${number}-${10 + index}`, value).then(() => 1, refused))
  ).flat();
}

export const WORKLOADS = {
  /** Gives each count that it was told it had made. */
  count(options) {
    const storage = clientFor(options);
    return times(40, () => storage.update("count", (count = 0) => count + 1));
  },
  fillKeys: (options, number) => fill(options, number, 1),
  fillBytes: (options, number) => fill(options, number, "x".repeat(464)),
  async countForever(options) {
    const storage = clientFor(options);
    for (;;) console.log(await storage.update("count", (count = 0) => count + 1));
  },
};

if (process.argv[1] === import.meta.filename) {
  const [root, name, number, url] = process.argv.slice(2);
  const options = { root };
  if (url) {
    const [{ default: pg }, { postgresStorage }] = await Promise.all([
      import("pg"),
      import("../../host/grants/storage/postgres/index.ts"),
    ]);
    options.storage = postgresStorage(new pg.Pool({ connectionString: url, allowExitOnIdle: true }));
  }
  await clientFor(options).keys();
  // All begin together.
  process.send("ready");
  await new Promise((resolve) => process.once("message", resolve));
  process.send(await WORKLOADS[name](options, number), () => process.disconnect());
}
