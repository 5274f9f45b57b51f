import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { ArgumentError, asChoice, asRecord, asString } from "../arguments.ts";
import { type CallQueue, serialQueue } from "../queue.ts";
import { overLimit } from "../refusals.ts";
import type { Operation, PowerContext } from "../types.ts";
import { checkCallSize, type FileOptions } from "./call.ts";
import { forGuest } from "./errors.ts";
import { mkdir, rename, rm, rmdir, unlink } from "./folders.ts";
import { Guard } from "./guard.ts";
import { WriteQuota } from "./quota.ts";
import { access, read, readdir, realpath, stat } from "./reading.ts";
import { copyFile, truncate, utimes, write } from "./writing.ts";

const FUNCTIONS = {
  ...{ access, read, readdir, realpath, stat },
  ...{ copyFile, truncate, utimes, write },
  ...{ mkdir, rename, rm, rmdir, unlink },
};
const NAMES = Object.keys(FUNCTIONS) as (keyof typeof FUNCTIONS)[];
const SCALAR_OPTIONS = [
  ...["position", "length", "mode", "atime", "mtime"],
  ...["create", "exclusive", "truncate", "append", "sync", "follow", "recursive", "force"],
];

// Finding where the grants and the protected paths really are takes many system calls. No plugin can change it.
const SURVEY_LIFE_MS = 1000;

// By project and plugin, and never dropped: a plugin must not get a new quota by crashing.
const accounts = new Map<string, { queue: CallQueue; quota: WriteQuota }>();

function asPath({ plugin, limits }: PowerContext, value: unknown, name: string): string {
  const path = asString(value, name);
  if (path.length <= limits.pathLength) return path;
  throw overLimit(plugin, `used a path of more than ${limits.pathLength} characters.`);
}

/** A copy with the known options only, so that a waiting call holds no memory that goes uncounted. */
function readOptions(context: PowerContext, value: unknown): FileOptions {
  const given = asRecord(value ?? {}, "options");
  const options: FileOptions = {};
  for (const name of SCALAR_OPTIONS) {
    if (!["undefined", "number", "boolean"].includes(typeof given[name])) {
      throw new ArgumentError(name, "a number or a boolean");
    }
    options[name] = given[name];
  }
  if (given.dest !== undefined) options.dest = asPath(context, given.dest, "dest");
  if (given.bytes instanceof Uint8Array) {
    checkCallSize(context, given.bytes.byteLength);
    options.bytes = given.bytes;
  }
  return options;
}

/** The operation `fs`: a function's name, a path and options. A plugin's calls run one at a time, in order. */
export function createFiles(context: PowerContext): Operation {
  const id = JSON.stringify([context.root, context.plugin]);
  const account = accounts.get(id) ?? { queue: serialQueue(context, "file calls"), quota: new WriteQuota() };
  accounts.set(id, account);
  let survey: { guard: Guard; expires: number } | undefined;

  async function currentGuard(): Promise<Guard> {
    if (!survey || survey.expires < performance.now()) {
      survey = { guard: await Guard.survey(context), expires: performance.now() + SURVEY_LIFE_MS };
    }
    return survey.guard;
  }

  async function run(name: keyof typeof FUNCTIONS, path: string, options: FileOptions): Promise<unknown> {
    await context.meter.room();
    context.meter.spend(COST_MS.diskCall + (options.bytes?.byteLength ?? 0) * COST_MS.byte);
    context.closed.throwIfAborted();
    try {
      return await FUNCTIONS[name]({
        context,
        guard: await currentGuard(),
        quota: account.quota,
        path,
        options,
      });
    } catch (error) {
      throw forGuest(error, path, options.dest);
    }
  }

  return (givenName, givenPath, givenOptions) => {
    const name = asChoice(givenName, "function", NAMES);
    const path = asPath(context, givenPath, "path");
    const options = readOptions(context, givenOptions);
    const heldBytes = path.length + (options.dest?.length ?? 0) + (options.bytes?.buffer.byteLength ?? 0);
    return account.queue.run(heldBytes, () => run(name, path, options));
  };
}
