import { LIBRARY_FILES } from "../../wire/polyfills.ts";
import { recover, runLater, runNow, type Steps } from "../../wire/steps.ts";
import { type GivenOptions, isIterable, type Options, type PathLike, toOptions } from "./fs/call.ts";
import { descriptorFunctions, transfers } from "./fs/descriptors.ts";
import { Dir, Dirent, Stats } from "./fs/entries.ts";
import { constants } from "./fs/flags.ts";
import * as pathFunctions from "./fs/functions.ts";
import { FileHandle } from "./fs/handle.ts";
import { addLibraryFiles } from "./fs/library-files.ts";
import { requireFunction, unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";
import { part, withLazy } from "./support/lazy.ts";

type Work<T = unknown> = (...args: never[]) => Steps<T>;
type Form = (...args: unknown[]) => unknown;

const MISSING = "chown glob lchmod lchown link lutimes statfs symlink";
const PROMISIFY = Symbol.for("nodejs.util.promisify.custom");

const promised =
  (work: Work): Form =>
  async (...args) =>
    runLater(work(...(args as never[])));

/** `results` gives what follows the error among the callback's arguments. */
function withCallback(
  work: Work,
  results = (value: unknown): unknown[] => (value === undefined ? [] : [value]),
): Form {
  return (...args) => {
    const callback = args.pop() as Form;
    requireFunction(callback, "cb");
    (promised(work)(...args) as Promise<unknown>)
      .then((value) => callback(null, ...results(value)), callback)
      .catch(kernel.report);
  };
}

/** As in Node, a path that may not be looked at does not exist. The host hears of the denial all the same. */
function* exists(path: PathLike): Steps<boolean> {
  const failure = yield* recover(pathFunctions.access(path), (error) => error);
  if (failure?.code === "ERR_PLUGIN_LIMIT") throw failure;
  return !failure;
}

async function open(...args: Parameters<typeof descriptorFunctions.open>): Promise<FileHandle> {
  return new FileHandle(await runLater(descriptorFunctions.open(...args)));
}

async function readFile(file: PathLike | FileHandle, given?: GivenOptions): Promise<unknown> {
  return file instanceof FileHandle ? file.readFile(given) : runLater(pathFunctions.readFile(file, given));
}

/** Only these forms take data that comes in pieces. */
function writer(defaultFlag: Options["flag"]): unknown {
  return async (file: PathLike | FileHandle, data: unknown, given?: GivenOptions): Promise<void> => {
    const options = { ...toOptions(given), flag: toOptions(given).flag ?? defaultFlag };
    if (file instanceof FileHandle) return file.writeFile(data, options);
    if (!isIterable(data)) return runLater(pathFunctions.writeFile(file, data, options));
    const handle = await open(file, options.flag, options.mode);
    try {
      await handle.writeFile(data, options);
      if (options.flush) await handle.sync();
    } finally {
      await handle.close();
    }
  };
}

export const promises = {
  ...unsupported("fs.promises", `${MISSING} watch`),
  ...Object.fromEntries(Object.entries(pathFunctions).map(([name, work]) => [name, promised(work)])),
  appendFile: writer("a"),
  constants,
  open,
  readFile,
  writeFile: writer("w"),
};

const forms: Record<string, Form> = {};
for (const [name, work] of Object.entries<Work>({ ...pathFunctions, ...descriptorFunctions })) {
  forms[name] = withCallback(work);
  forms[`${name}Sync`] = (...args) => runNow(work(...(args as never[])));
}
for (const [name, work] of Object.entries<Work<[number, unknown]>>(transfers)) {
  const keys = [name === "read" ? "bytesRead" : "bytesWritten", name === "writev" ? "buffers" : "buffer"];
  forms[name] = Object.assign(
    withCallback(work, (value) => value as unknown[]),
    {
      [PROMISIFY]: async (...args: never[]) =>
        Object.fromEntries((await runLater(work(...args))).map((value, index) => [keys[index], value])),
    },
  );
  forms[`${name}Sync`] = (...args) => runNow(work(...(args as never[])))[0];
}
for (const form of [forms.realpath, forms.realpathSync]) Object.assign(form as Form, { native: form });

export const fs = withLazy(
  {
    ...unsupported("fs", `${MISSING} fchown readv`.replace(/\w+/g, "$& $&Sync")),
    ...unsupported("fs", "openAsBlob unwatchFile watch watchFile"),
    ...(forms as Record<keyof typeof transfers | keyof typeof descriptorFunctions, Form>),
    close: (fd: number, callback: Form = (error) => error && kernel.report(error)) =>
      forms.close?.(fd, callback),
    createReadStream: (path: PathLike, options?: object) => part("fs-streams").ReadStream(path, options),
    createWriteStream: (path: PathLike, options?: object) => part("fs-streams").WriteStream(path, options),
    exists: Object.assign(
      (path: PathLike, callback: Form): void => {
        runLater(exists(path)).then(callback).catch(kernel.report);
      },
      { [PROMISIFY]: promised(exists) },
    ),
    existsSync: (path: PathLike): boolean => runNow(exists(path)),
    ...{ constants, promises, Dir, Dirent, Stats },
    [Symbol.for(LIBRARY_FILES)]: addLibraryFiles,
  },
  { ReadStream: () => part("fs-streams").ReadStream, WriteStream: () => part("fs-streams").WriteStream },
);
