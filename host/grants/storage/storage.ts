import { OffshootError } from "../../../sdk/errors.ts";
import { asChoice, asCount, asRecord, asString } from "../arguments.ts";
import { QueueGroup, serialQueue } from "../queue.ts";
import { demand, overLimit, shown } from "../refusals.ts";
import type { Operation, PowerContext } from "../types.ts";
import { coded } from "./errors.ts";
import { encodeEntry } from "./format.ts";
import { spaceFolder, spaceOf } from "./location.ts";
import { Store } from "./store.ts";

const METHODS = ["get", "set", "delete", "keys", "read", "swap"] as const;

// By backend and space, so that a restarted plugin's calls come after those that its last isolate left behind.
const queues = new WeakMap<object, QueueGroup>();
const FOLDER = {};

/**
 * The operation `storage`: a method's name, then its arguments. Calls take effect in the order they were made.
 * `read` and `swap` are the two halves of `storage.update`, and nothing is held between them.
 */
export function createStorage(context: PowerContext): Operation {
  const { plugin, limits, meter, requested, granted, storage = FOLDER } = context;
  const space = spaceOf(context.storageName ?? plugin, context.tenant);
  const queueName = spaceFolder(context.storageDirectory, space);
  const group = queues.get(storage) ?? new QueueGroup();
  queues.set(storage, group);
  const store = new Store(context, space);

  function inTurn<T>(bytes: number, task: () => Promise<T>): Promise<T> {
    const run = async (): Promise<T> => {
      await meter.room();
      context.closed.throwIfAborted();
      return coded(`The storage of ${shown(plugin)}`, plugin, task);
    };
    return group.run(queueName, () => serialQueue(context, "storage calls"), bytes, run);
  }

  function encode(key: string, value: unknown): Uint8Array {
    return meter.timed(() => encodeEntry(context, { key, value }));
  }

  function checked(text: unknown, name: string): string {
    if (asString(text, name).length <= limits.keyLength) return text as string;
    throw overLimit(plugin, `used a storage ${name} of more than ${limits.keyLength} characters.`);
  }

  function swap(key: string, { value, version }: Record<string, unknown>): Promise<boolean> {
    if (value === undefined) {
      const message = `${shown(plugin)} cannot update "${shown(key)}": its function returned nothing. Return the new value.`;
      throw new OffshootError("ERR_PLUGIN_VALUE", message, { plugin });
    }
    const expected = version === undefined ? undefined : checked(version, "version");
    const bytes = encode(key, value);
    return inTurn(bytes.byteLength, () => store.swap(key, expected, bytes));
  }

  return (name, givenKey, argument) => {
    demand(
      context,
      { power: "storage", target: "storage", action: "use storage" },
      { requested: requested.storage === true, granted: granted.storage === true },
    );
    const method = asChoice(name, "method", METHODS);
    if (method === "keys") return inTurn(0, () => store.keys());
    const key = checked(givenKey, "key");
    switch (method) {
      case "get":
        return inTurn(key.length, async () => (await store.read(key)).value);
      case "delete":
        return inTurn(key.length, () => store.replace(key, undefined));
      case "set": {
        const bytes = encode(key, argument);
        return inTurn(bytes.byteLength, async () => void (await store.replace(key, bytes)));
      }
      case "read": {
        const conflicts = asCount(argument, "conflicts");
        return inTurn(key.length, async () => {
          if (conflicts > 0) await store.backOff(key, conflicts);
          return store.read(key);
        });
      }
      case "swap":
        return swap(key, asRecord(argument, "change"));
    }
  };
}
