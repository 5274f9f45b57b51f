import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { timed } from "../../../sandbox/wire/cpu-clock.ts";
import { BLOCKING_FILE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { runLater, runNow, type Steps } from "../../../sandbox/wire/steps.ts";
import { ArgumentError, asChoice, asRecord, asString } from "../arguments.ts";
import { type CallQueue, serialQueue } from "../queue.ts";
import { overLimit } from "../refusals.ts";
import type { Operation, PowerContext } from "../types.ts";
import { checkCallSize, type FileCall, type FileOptions } from "./call.ts";
import { forGuest, systemError } from "./errors.ts";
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

// The most that one blocking call is charged for waiting, since the host may have been suspended meanwhile.
const LONGEST_WAIT_MS = 100;

// By project, plugin and tenant, and never dropped: a plugin must not get a new quota by crashing.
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

type Request = [name: keyof typeof FUNCTIONS, path: string, options: FileOptions];

function readRequest(context: PowerContext, [name, path, options]: unknown[]): Request {
  return [asChoice(name, "function", NAMES), asPath(context, path, "path"), readOptions(context, options)];
}

/**
 * The operations `fs` and `fsSync`: a function's name, a path and options. A plugin's asynchronous calls run one at
 * a time, in order. A blocking one runs at once on the host's thread, which may itself be blocked on the plugin.
 */
export function createFiles(context: PowerContext): Operation {
  const id = JSON.stringify([context.root, context.storageName ?? context.plugin, context.tenant]);
  const account = accounts.get(id) ?? { queue: serialQueue(context, "file calls"), quota: new WriteQuota() };
  accounts.set(id, account);
  const { queue, quota } = account;
  const blockingContext = { ...context, limits: { ...context.limits, ...BLOCKING_FILE_LIMITS } };
  let survey: { guard: Guard; expires: number } | undefined;

  function* run([name, path, options]: Request, how: Pick<FileCall, "context" | "hold">): Steps<unknown> {
    context.meter.spend(COST_MS.diskCall + (options.bytes?.byteLength ?? 0) * COST_MS.byte);
    context.closed.throwIfAborted();
    try {
      if (!survey || survey.expires < performance.now()) {
        survey = { guard: yield* Guard.survey(context), expires: performance.now() + SURVEY_LIFE_MS };
      }
      return yield* FUNCTIONS[name]({ ...how, guard: survey.guard, quota, path, options });
    } catch (error) {
      throw forGuest(error, path, options.dest);
    }
  }

  function now(request: Request): unknown {
    const hold = (real: string): void => {
      if (quota.isBusy(real)) throw systemError("EBUSY", "open");
    };
    const started = performance.now();
    // The CPU time is charged as for any operation. Waiting for the disk holds the host up just as much.
    const chargeWait = (cpuMs: number): void =>
      context.meter.spend(Math.min(LONGEST_WAIT_MS, Math.max(0, performance.now() - started - cpuMs)));
    return timed(() => runNow(run(request, { context: blockingContext, hold })), chargeWait);
  }

  function later(request: Request): Promise<unknown> {
    const [, path, { dest, bytes }] = request;
    return queue.run(path.length + (dest?.length ?? 0) + (bytes?.buffer.byteLength ?? 0), async () => {
      await context.meter.room();
      try {
        return await runLater(run(request, { context, hold: (real) => quota.held.add(real) }));
      } finally {
        quota.held.clear();
      }
    });
  }

  return (form, ...given) => (form === "blocking" ? now : later)(readRequest(context, given));
}
