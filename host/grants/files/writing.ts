import { constants } from "node:fs";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import type { Steps } from "../../../sandbox/wire/steps.ts";
import { ArgumentError, asBytes, asCount, asString } from "../arguments.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import { changeable, checkOrdinary, type FileCall, statIfPresent, withFile } from "./call.ts";
import { systemError } from "./errors.ts";
import * as system from "./system.ts";

const { O_APPEND, O_CREAT, O_EXCL, O_RDONLY, O_WRONLY } = constants;
const COPY_CHUNK_BYTES = 1024 * 1024;

interface Change {
  path: string;
  create: boolean;
  exclusive: boolean;
  truncate: boolean;
  append?: boolean;
  mode?: number;
  /** The file's size afterwards, given the size that it is opened with. */
  sizeAfter(size: number): number;
}

/** Checks the grant and the quota before anything changes, then lends out the open file. */
function* change(call: FileCall, plan: Change, apply: (fd: number) => Steps): Steps {
  const { context, quota } = call;
  const place = yield* changeable(call, plan.path, !plan.exclusive);
  const old = yield* statIfPresent(place.real);
  if (old && plan.exclusive) throw systemError("EEXIST", "open");
  if (old) checkOrdinary(call, "write", place, old);

  const keptBytes = plan.truncate ? 0 : (old?.size ?? 0);
  const size = plan.sizeAfter(keptBytes);
  const charge = Math.min(size, quota.chargeOf(place.real) + Math.max(0, size - keptBytes));
  yield* quota.charge(context, place.real, charge);

  const flags =
    O_WRONLY | (plan.create ? O_CREAT : 0) | (plan.exclusive ? O_EXCL : 0) | (plan.append ? O_APPEND : 0);
  // A mode can make a new file more private, and never executable.
  const mode = ((plan.mode ?? 0o666) & 0o666) | 0o600;
  yield* withFile(call, { place, flags, mode }, function* (fd) {
    if (plan.truncate) yield* system.ftruncate(fd, 0);
    yield* apply(fd);
  });
}

export function* write(call: FileCall): Steps {
  const { path, options } = call;
  const bytes = asBytes(options.bytes, "data");
  const position = asCount(options.position ?? 0, "position");
  const append = options.append === true;
  const plan: Change = {
    path,
    append,
    create: options.create === true,
    exclusive: options.exclusive === true,
    truncate: options.truncate === true,
    mode: asCount(options.mode ?? 0o666, "mode"),
    sizeAfter: (size) => Math.max(size, (append ? size : position) + bytes.byteLength),
  };
  yield* change(call, plan, function* (fd) {
    for (let done = 0; done < bytes.byteLength; ) {
      const at = append ? null : position + done;
      done += yield* system.write(fd, bytes, done, bytes.byteLength - done, at);
    }
    if (options.sync === true) yield* system.fsync(fd);
  });
}

export function truncate(call: FileCall): Steps {
  const length = asCount(call.options.length ?? 0, "len");
  const plan = { path: call.path, create: false, exclusive: false, truncate: false, sizeAfter: () => length };
  return change(call, plan, (fd) => system.ftruncate(fd, length));
}

/** Copies the bytes only: the system's own copy would bring the mode along. */
export function* copyFile(call: FileCall): Steps {
  const path = asString(call.options.dest, "dest");
  const exclusive = call.options.exclusive === true;
  const source = yield* call.guard.readable(call.path);
  const target = yield* call.guard.writable(path, !exclusive);
  yield* withFile(call, { place: source, flags: O_RDONLY }, function* (from, { size, mode }) {
    if (target.real === source.real && !exclusive) return;
    if (size > call.context.limits.copiedBytes) {
      const excess = `copied more than ${formatBytes(call.context.limits.copiedBytes)} in one call.`;
      throw overLimit(call.context.plugin, excess);
    }
    const plan = { path, create: true, exclusive, truncate: true, mode, sizeAfter: () => size };
    yield* change(call, plan, function* (to) {
      const chunk = new Uint8Array(Math.min(size, COPY_CHUNK_BYTES));
      for (let done = 0; done < size; ) {
        call.context.meter.spend(chunk.byteLength * COST_MS.byte);
        call.context.closed.throwIfAborted();
        const bytesRead = yield* system.read(from, chunk, 0, Math.min(chunk.byteLength, size - done), done);
        if (bytesRead === 0) return;
        done += yield* system.write(to, chunk, 0, bytesRead, done);
      }
    });
  });
}

/** Times are in seconds. */
export function* utimes(call: FileCall): Steps {
  const { atime, mtime } = call.options;
  if (!Number.isFinite(atime) || !Number.isFinite(mtime))
    throw new ArgumentError("time", "a date or a number");
  const place = yield* call.guard.writable(call.path, true);
  const stats = yield* statIfPresent(place.real);
  if (stats && !stats.isDirectory()) checkOrdinary(call, "write", place, stats);
  yield* system.lutimes(place.real, atime as number, mtime as number);
}
