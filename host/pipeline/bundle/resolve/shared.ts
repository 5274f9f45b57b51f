import { dirname, join, resolve } from "node:path";
import { portablePath, realPath } from "../paths.ts";
import { Refusal } from "../rules.ts";
import { Package, spellings } from "./package.ts";
import { quote } from "./specifier.ts";

/** A file under `shared_modules`. Nothing else in its folder can be reached through it, not even a package.json. */
export class SharedFile extends Package {
  readonly path: string;
  readonly #id: string;

  /** `listed` is absolute, and may be a link of the operator's. */
  constructor(root: string, listed: string) {
    const path = realPath(listed);
    super(dirname(path), undefined, (other) => other !== path);
    this.path = path;
    // No id of a plugin's own file, or of a library's, starts with a slash.
    this.#id = `/${portablePath(root, listed)}`;
  }

  override idOf(): string {
    return this.#id;
  }
}

/** The application's files that the operator has shared. They are known by name alone, so asking tells nothing of others. */
export class SharedFiles {
  readonly #byName = new Map<string, SharedFile>();
  readonly #byPath = new Map<string, SharedFile>();

  /** `root` is real, and the paths are relative to it. */
  constructor(root: string, shared: Record<string, string> = {}) {
    for (const [name, path] of Object.entries(shared)) {
      const listed = resolve(root, path);
      const file = this.#byPath.get(realPath(listed)) ?? new SharedFile(root, listed);
      this.#byName.set(name, file);
      this.#byPath.set(listed, file).set(file.path, file);
    }
  }

  get names(): string[] {
    return [...this.#byName.keys()];
  }

  named(specifier: string): SharedFile | undefined {
    return checked(this.#byName.get(specifier));
  }

  spelledAs(path: string): SharedFile | undefined {
    const files = [...spellings(join(path, "."), true), ...spellings(join(path, "index"), true)];
    return checked(files.map((file) => this.#byPath.get(file)).find(Boolean));
  }
}

function checked(file: SharedFile | undefined): SharedFile | undefined {
  if (!file || file.inspect(file.path).kind === "file") return file;
  const message = `The application's shared_modules lists ${quote(file.idOf().slice(1))}, which is not a file. Give a file's whole path there.`;
  throw new Refusal("import/unresolved", message);
}
