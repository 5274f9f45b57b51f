import { createGunzip } from "node:zlib";
import { Parser } from "tar/parse";
import type { ReadEntry } from "tar/read-entry";
import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { megabytes } from "../../pipeline/bundle/findings.ts";
import { finding, quoted, type RuleId } from "../../pipeline/review/rules.ts";
import { errorMessage } from "../../project/errors.ts";
import { invalidPlugin } from "../../project/text.ts";

/** Path in the plugin's folder, with forward slashes → content. */
export type PluginFiles = Map<string, Buffer>;

const TAR_BLOCK = 512;
/** The files, with room for their headers. It also bounds what is no file: metadata, padding and trailing data. */
export const MAX_ARCHIVE_BYTES = BUNDLE_LIMITS.sourceBytes + BUNDLE_LIMITS.files * 4 * TAR_BLOCK;
const MAX_METADATA_BYTES = 64 * 1024;
/** Both leave room for the project's own path, within what file systems hold. */
const MAX_PATH_BYTES = 512;
const MAX_NAME_BYTES = 200;

/** Each rule that a file or folder's name must not break, and what to say if it does. */
const NAME_RULES: [pattern: RegExp, problem: string][] = [
  [/^\.{0,2}$/, "is not a plain path inside the plugin's folder"],
  [/[\p{Cc}\p{Cf}\p{Cs}\uFFFD]/u, "has a hidden or broken character in its name"],
  [/[<>:"\\|?*]|[. ]$/, "has a name that Windows cannot hold"],
  [/^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i, "has the name of a Windows device"],
  [/^[^.~]{1,6}~\d+(\.[^.]{1,3})?$/, "has a short name by which Windows may mean another file"],
  [/^\.(git|hg|svn)$/i, "belongs to version control, whose tools would obey it"],
];

function refusal(subject: string, rule: RuleId, message: string): OffshootError {
  return invalidPlugin(subject, [finding(rule, { file: subject, line: 1, column: 1 }, message)]);
}

/** What file systems that ignore case and Unicode form take for one name. */
function folded(name: string): string {
  return name.normalize("NFD").toUpperCase().toLowerCase();
}

interface Entry {
  name: string;
  /** A file has none. They go by their folded names. */
  children?: Map<string, Entry>;
}

/** Admits files one by one, so that a reader can refuse one before it takes its content. */
class FileList {
  readonly #subject: string;
  readonly #top = new Map<string, Entry>();
  #entries = 0;
  #bytes = 0;

  constructor(subject: string) {
    this.#subject = subject;
  }

  add(path: string, size: number): void {
    const problem = this.#place(path);
    if (problem) throw refusal(this.#subject, "archive/entry", `${quoted(path)} ${problem}.`);
    this.#bytes += size;
    const { fileBytes, sourceBytes, files } = BUNDLE_LIMITS;
    const excess =
      (size > fileBytes && `${quoted(path)} is larger than ${megabytes(fileBytes)}`) ||
      (this.#bytes > sourceBytes && `The files hold more than ${megabytes(sourceBytes)}`) ||
      (this.#entries > files && `There are more than ${files} files and folders`);
    if (excess) throw refusal(this.#subject, "archive/size", `${excess}.`);
  }

  /** Enters a path in the tree, or says why it cannot be. */
  #place(path: string): string | undefined {
    if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `is longer than ${MAX_PATH_BYTES} bytes`;
    const names = path.split("/");
    let siblings = this.#top;
    for (const [depth, name] of names.entries()) {
      const broken = NAME_RULES.find(([pattern]) => pattern.test(name));
      if (broken) return broken[1];
      if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `has a name longer than ${MAX_NAME_BYTES} bytes`;
      const isFile = depth === names.length - 1;
      const known = siblings.get(folded(name));
      if (known && known.name !== name)
        return `has a name that differs from ${quoted(known.name)} only in case or Unicode form`;
      if (known && (isFile || !known.children)) return "takes the place of another file or folder";
      const entry = known ?? { name, ...(!isFile && { children: new Map() }) };
      if (!known) this.#entries++;
      siblings.set(folded(name), entry);
      siblings = entry.children ?? siblings;
    }
    return undefined;
  }
}

/**
 * Throws ERR_PLUGIN_INVALID unless these files are within the limits, and would be the same files in one folder on
 * every system. `subject` names the whole in the error.
 */
export function checkFiles(files: Iterable<readonly [path: string, size: number]>, subject: string): void {
  const list = new FileList(subject);
  for (const [path, size] of files) list.add(path, size);
}

/** Throws unless an archive of this size, packed or unpacked, may be read. */
export function checkArchiveSize(bytes: number, subject: string): void {
  if (bytes <= MAX_ARCHIVE_BYTES) return;
  throw refusal(subject, "archive/size", `The archive holds more than ${megabytes(MAX_ARCHIVE_BYTES)}.`);
}

/** Gives a parser that fills `files`. Like npm, it drops the one folder that everything is in. */
function parserInto(files: PluginFiles, subject: string): Parser {
  const list = new FileList(subject);
  let top: string | undefined;
  const take = (entry: ReadEntry): void => {
    if (entry.type === "Directory") return void entry.resume();
    const refuse = (problem: string): never => {
      throw refusal(subject, "archive/entry", `${quoted(entry.path)} ${problem}.`);
    };
    if (entry.type !== "File" && entry.type !== "OldFile") refuse(`is no ordinary file (${entry.type})`);
    const [first = "", ...rest] = entry.path.replace(/^\.\//, "").split("/");
    top ??= first;
    if (first !== top || rest.length === 0 || /^\.{0,2}$|[:\\]/.test(first))
      refuse("is outside the one folder, usually package/, that must hold every file");
    const path = rest.join("/");
    list.add(path, entry.size);
    const content = Buffer.alloc(entry.size);
    let filled = 0;
    files.set(path, content);
    entry.on("data", (chunk: Buffer) => (filled += chunk.copy(content, filled)));
  };
  const parser = new Parser({ strict: true, maxMetaEntrySize: MAX_METADATA_BYTES });
  // The parser would unpack a second layer of compression by itself, unmetered. A blank block rules that out.
  parser.write(Buffer.alloc(TAR_BLOCK));
  return parser.on("entry", take).on("ignoredEntry", take);
}

/**
 * The files in an npm tarball, which is hostile: anything but ordinary files that pass `checkFiles` is refused, as
 * ERR_PLUGIN_INVALID. It uses no disk, and works in small steps between which the event loop runs.
 */
export async function readArchive(tarball: Uint8Array, subject = "The tarball"): Promise<PluginFiles> {
  checkArchiveSize(tarball.length, subject);
  const files: PluginFiles = new Map();
  let isWhole = false;
  // With no listener for its errors, the parser throws them from `write`.
  const parser = parserInto(files, subject).on("eof", () => (isWhole = true));
  let bytes = 0;
  try {
    for await (const chunk of createGunzip({ chunkSize: 64 * 1024 }).end(tarball)) {
      bytes += chunk.length;
      checkArchiveSize(bytes, subject);
      if (!isWhole) parser.write(chunk);
    }
    if (!isWhole) throw new Error("it ends early");
    if (files.size === 0) throw new Error("it holds no file");
  } catch (error) {
    if (error instanceof OffshootError) throw error;
    const message = `This is not a whole .tgz archive: ${errorMessage(error)}. Make one with \`offshoot pack\`.`;
    throw refusal(subject, "archive/invalid", message);
  }
  return files;
}
