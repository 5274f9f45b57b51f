import { constants } from "node:fs";
import * as fs from "node:fs/promises";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { ArgumentError, asBytes, asCount, asString } from "../arguments.ts";
import { checkOrdinary, type FileCall, statIfPresent, withFile } from "./call.ts";
import { systemError } from "./errors.ts";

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
async function change(
  call: FileCall,
  plan: Change,
  apply: (handle: fs.FileHandle) => Promise<void>,
): Promise<void> {
  const { context, guard, quota } = call;
  const place = await guard.writable(plan.path, !plan.exclusive);
  const old = await statIfPresent(place.real);
  if (old && plan.exclusive) throw systemError("EEXIST", "open");
  if (old) checkOrdinary(call, "write", place, old);

  const keptBytes = plan.truncate ? 0 : (old?.size ?? 0);
  const size = plan.sizeAfter(keptBytes);
  const charge = Math.min(size, quota.chargeOf(place.real) + Math.max(0, size - keptBytes));
  await quota.charge(context, place.real, charge);

  const flags =
    O_WRONLY | (plan.create ? O_CREAT : 0) | (plan.exclusive ? O_EXCL : 0) | (plan.append ? O_APPEND : 0);
  // A mode can make a new file more private, and never executable.
  const mode = ((plan.mode ?? 0o666) & 0o666) | 0o600;
  await withFile(call, { place, flags, mode }, async (handle) => {
    if (plan.truncate) await handle.truncate(0);
    await apply(handle);
  });
}

export async function write(call: FileCall): Promise<void> {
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
  await change(call, plan, async (handle) => {
    for (let done = 0; done < bytes.byteLength; ) {
      const at = append ? null : position + done;
      done += (await handle.write(bytes, done, bytes.byteLength - done, at)).bytesWritten;
    }
    if (options.sync === true) await handle.sync();
  });
}

export function truncate(call: FileCall): Promise<void> {
  const length = asCount(call.options.length ?? 0, "len");
  const plan = { path: call.path, create: false, exclusive: false, truncate: false, sizeAfter: () => length };
  return change(call, plan, (handle) => handle.truncate(length));
}

/** Copies the bytes only: the system's own copy would bring the mode along. */
export async function copyFile(call: FileCall): Promise<void> {
  const path = asString(call.options.dest, "dest");
  const exclusive = call.options.exclusive === true;
  const source = await call.guard.readable(call.path);
  const target = await call.guard.writable(path, !exclusive);
  await withFile(call, { place: source, flags: O_RDONLY }, async (from, { size, mode }) => {
    if (target.real === source.real && !exclusive) return;
    const plan = { path, create: true, exclusive, truncate: true, mode, sizeAfter: () => size };
    await change(call, plan, async (to) => {
      const chunk = new Uint8Array(Math.min(size, COPY_CHUNK_BYTES));
      for (let done = 0; done < size; ) {
        call.context.meter.spend(chunk.byteLength * COST_MS.byte);
        call.context.closed.throwIfAborted();
        const { bytesRead } = await from.read(chunk, 0, Math.min(chunk.byteLength, size - done), done);
        if (bytesRead === 0) return;
        done += (await to.write(chunk, 0, bytesRead, done)).bytesWritten;
      }
    });
  });
}

/** Times are in seconds. */
export async function utimes(call: FileCall): Promise<void> {
  const { atime, mtime } = call.options;
  if (!Number.isFinite(atime) || !Number.isFinite(mtime))
    throw new ArgumentError("time", "a date or a number");
  const place = await call.guard.writable(call.path, true);
  const stats = await statIfPresent(place.real);
  if (stats && !stats.isDirectory()) checkOrdinary(call, "write", place, stats);
  await fs.lutimes(place.real, atime as number, mtime as number);
}
