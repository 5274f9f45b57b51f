import { posix } from "node:path";
import { codedError, notSupported } from "../support/errors.ts";
import { call, type PathLike, toPath } from "./call.ts";
import { readStats } from "./entries.ts";

interface CopyOptions {
  recursive?: boolean;
  force?: boolean;
  errorOnExist?: boolean;
  dereference?: boolean;
  preserveTimestamps?: boolean;
  filter?(source: string, dest: string): boolean | Promise<boolean>;
}

async function copyOneFile(
  source: string,
  dest: string,
  { force = true, errorOnExist }: CopyOptions,
): Promise<boolean> {
  try {
    await call("copyFile", source, { dest, exclusive: !force });
    return true;
  } catch (error) {
    if ((error as { code?: string }).code !== "EEXIST") throw error;
    if (errorOnExist) throw codedError(Error, "ERR_FS_CP_EEXIST", `${dest} already exists.`);
    return false;
  }
}

async function copyEntry(source: string, dest: string, options: CopyOptions): Promise<void> {
  if (options.filter && !(await options.filter(source, dest))) return;
  const stats = await readStats(source, options.dereference === true);
  if (stats.isSymbolicLink()) throw notSupported("Copying a link without { dereference: true }");
  if (stats.isDirectory()) {
    if (!options.recursive)
      throw codedError(Error, "ERR_FS_EISDIR", `${source} is a directory. Pass { recursive: true }.`);
    await call("mkdir", dest, { recursive: true });
    for (const [name] of await call<[string][]>("readdir", source)) {
      await copyEntry(posix.join(source, name), posix.join(dest, name), options);
    }
    return;
  }
  const isCopied = await copyOneFile(source, dest, options).catch(async (error) => {
    if (error.code !== "ENOENT") throw error;
    await call("mkdir", posix.dirname(dest), { recursive: true });
    return copyOneFile(source, dest, options);
  });
  if (isCopied && options.preserveTimestamps) {
    await call("utimes", dest, { atime: stats.atime.getTime() / 1000, mtime: stats.mtime.getTime() / 1000 });
  }
}

export async function cp(source: PathLike, dest: PathLike, options: CopyOptions = {}): Promise<void> {
  const [from, to] = [toPath(source), toPath(dest)];
  if (posix.join("/", to, "/").startsWith(posix.join("/", from, "/"))) {
    throw codedError(Error, "ERR_FS_CP_EINVAL", `${from} cannot be copied to or into itself.`);
  }
  await copyEntry(from, to, options);
}
