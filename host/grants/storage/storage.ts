import { asChoice, asString } from "../arguments.ts";
import { type CallQueue, serialQueue } from "../queue.ts";
import { demand, overLimit } from "../refusals.ts";
import type { Operation, PowerContext } from "../types.ts";
import { encodeEntry } from "./format.ts";
import { storageFolder } from "./location.ts";
import { Store } from "./store.ts";
import { Tally } from "./tally.ts";

// By folder, so that a restarted plugin's calls come after those that its last isolate left behind.
const folders = new Map<string, { queue: CallQueue; tally: Tally }>();

/** The operation `storage`: a method's name, then its arguments. Calls take effect in the order they were made. */
export function createStorage(context: PowerContext): Operation {
  const { plugin, limits, meter, requested, granted } = context;
  const folder = storageFolder(context.storageDirectory, context.storageName ?? plugin);
  const { queue, tally } = folders.get(folder) ?? {
    queue: serialQueue(context, "storage calls"),
    tally: new Tally(folder),
  };
  folders.set(folder, { queue, tally });
  tally.refresh();
  const store = new Store(context, folder, tally);

  function inTurn(bytes: number, task: () => Promise<unknown>): Promise<unknown> {
    return queue.run(bytes, async () => {
      await meter.room();
      context.closed.throwIfAborted();
      return task();
    });
  }

  return (name, givenKey, value) => {
    demand(
      context,
      { power: "storage", target: "storage", action: "use storage" },
      { requested: requested.storage === true, granted: granted.storage === true },
    );
    const method = asChoice(name, "method", ["get", "set", "delete", "keys"]);
    if (method === "keys") return inTurn(0, () => store.keys());
    const key = asString(givenKey, "key");
    if (key.length > limits.keyLength) {
      throw overLimit(plugin, `used a storage key of more than ${limits.keyLength} characters.`);
    }
    if (method !== "set") return inTurn(key.length, () => store[method](key));
    const encoded = meter.timed(() => encodeEntry(context, { key, value }));
    return inTurn(encoded.byteLength, () => store.set(key, encoded));
  };
}
