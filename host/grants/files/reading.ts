import { constants, type Dirent } from "node:fs";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import type { Steps } from "../../../sandbox/wire/steps.ts";
import { asCount } from "../arguments.ts";
import { checkCallSize, type FileCall, walk, withFile } from "./call.ts";
import { systemError } from "./errors.ts";
import * as system from "./system.ts";

const TIMES = ["atimeMs", "mtimeMs", "ctimeMs", "birthtimeMs"] as const;
const STAT_FIELDS = ["mode", "size", "nlink", "ino", "blksize", "blocks", ...TIMES] as const;

/** The file type bits of a mode. */
function typeOf(kind: Dirent): number {
  if (kind.isFile()) return constants.S_IFREG;
  if (kind.isDirectory()) return constants.S_IFDIR;
  if (kind.isSymbolicLink()) return constants.S_IFLNK;
  if (kind.isFIFO()) return constants.S_IFIFO;
  if (kind.isSocket()) return constants.S_IFSOCK;
  return kind.isBlockDevice() ? constants.S_IFBLK : constants.S_IFCHR;
}

/** Up to `length` bytes from `position`; by default, all. */
export function* read(call: FileCall): Steps<Uint8Array> {
  const position = asCount(call.options.position ?? 0, "position");
  const length = asCount(call.options.length ?? Number.MAX_SAFE_INTEGER, "length");
  const place = yield* call.guard.readable(call.path);
  return yield* withFile(call, { place, flags: constants.O_RDONLY }, function* (fd, { size }) {
    const wanted = Math.max(0, Math.min(length, size - position));
    checkCallSize(call.context, wanted);
    call.context.meter.spend(wanted * COST_MS.byte);
    const bytes = new Uint8Array(wanted);
    for (let filled = 0; filled < wanted; ) {
      const bytesRead = yield* system.read(fd, bytes, filled, wanted - filled, position + filled);
      if (bytesRead === 0) return bytes.slice(0, filled);
      filled += bytesRead;
    }
    return bytes;
  });
}

/** Says nothing of the host's users or devices. */
export function* stat({ guard, path, options }: FileCall): Steps<Record<string, number>> {
  const follow = options.follow !== false;
  const { real } = yield* guard.visible(path, follow);
  const stats = yield* follow ? system.stat(real) : system.lstat(real);
  return Object.fromEntries(STAT_FIELDS.map((field) => [field, stats[field]]));
}

export function* access({ guard, path, options }: FileCall): Steps {
  const mode = asCount(options.mode ?? constants.F_OK, "mode");
  const { real } = yield* guard.visible(path, true);
  if (mode & constants.R_OK) yield* guard.readable(path);
  if (mode & constants.W_OK) yield* guard.creatableFolder(path, true);
  yield* system.access(real, mode);
}

export function* realpath({ guard, path }: FileCall): Steps<string> {
  const place = yield* guard.visible(path, true);
  yield* system.realpath(place.real);
  return guard.realName(place);
}

export function* readdir({ context, guard, path, options }: FileCall): Steps<[string, number][]> {
  const { real } = yield* guard.readable(path);
  const isShown = (entry: string): boolean => !guard.protection.isHidden(entry);
  const listed: [string, number][] = [];
  try {
    const shouldEnter = (folder: string): boolean => options.recursive === true && isShown(folder);
    yield* walk(context, real, shouldEnter, (entry) => {
      if (isShown(entry.real)) listed.push([entry.name, typeOf(entry.kind)]);
    });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw code && syscall ? systemError(code, "scandir") : error;
  }
  return listed.sort(([a], [b]) => (a < b ? -1 : 1));
}
