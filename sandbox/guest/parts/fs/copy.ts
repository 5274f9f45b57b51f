import { posix } from "node:path";
import { type Steps, step } from "../../../wire/steps.ts";
import { codedError, notSupported } from "../support/errors.ts";
import { call, copyOne, type PathLike, toPath } from "./call.ts";
import { readStats } from "./entries.ts";

interface CopyOptions {
  recursive?: boolean;
  force?: boolean;
  errorOnExist?: boolean;
  dereference?: boolean;
  preserveTimestamps?: boolean;
  filter?(source: string, dest: string): boolean | Promise<boolean>;
}

function* copyOneFile(
  source: string,
  dest: string,
  { force = true, errorOnExist }: CopyOptions,
): Steps<boolean> {
  try {
    yield* copyOne(source, dest, !force);
    return true;
  } catch (error) {
    if ((error as { code?: string }).code !== "EEXIST") throw error;
    if (errorOnExist) throw codedError(Error, "ERR_FS_CP_EEXIST", `${dest} already exists.`);
    return false;
  }
}

function* copyEntry(source: string, dest: string, options: CopyOptions): Steps {
  const isWanted = (): unknown => (options.filter ? options.filter(source, dest) : true);
  if (!(yield* step(isWanted, async () => isWanted()))) return;
  const stats = yield* readStats(source, options.dereference === true);
  if (stats.isSymbolicLink()) throw notSupported("Copying a link without { dereference: true }");
  if (stats.isDirectory()) {
    if (!options.recursive)
      throw codedError(Error, "ERR_FS_EISDIR", `${source} is a directory. Pass { recursive: true }.`);
    yield* call("mkdir", dest, { recursive: true });
    for (const [name] of yield* call<[string][]>("readdir", source)) {
      yield* copyEntry(posix.join(source, name), posix.join(dest, name), options);
    }
    return;
  }
  let isCopied: boolean;
  try {
    isCopied = yield* copyOneFile(source, dest, options);
  } catch (error) {
    if ((error as { code?: string }).code !== "ENOENT") throw error;
    yield* call("mkdir", posix.dirname(dest), { recursive: true });
    isCopied = yield* copyOneFile(source, dest, options);
  }
  if (isCopied && options.preserveTimestamps) {
    yield* call("utimes", dest, { atime: stats.atime.getTime() / 1000, mtime: stats.mtime.getTime() / 1000 });
  }
}

export function* cp(source: PathLike, dest: PathLike, options: CopyOptions = {}): Steps {
  const [from, to] = [toPath(source), toPath(dest)];
  if (posix.join("/", to, "/").startsWith(posix.join("/", from, "/"))) {
    throw codedError(Error, "ERR_FS_CP_EINVAL", `${from} cannot be copied to or into itself.`);
  }
  yield* copyEntry(from, to, options);
}
