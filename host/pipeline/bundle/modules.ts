import { basename, extname } from "node:path";
import type { BundleLimits } from "../../../sandbox/wire/limits.ts";
import { sha256 } from "../../project/records.ts";
import { megabytes } from "./findings.ts";
import { decodeSource, readSourceBytes } from "./inputs.ts";
import type { Pacer } from "./pacer.ts";
import { portablePath } from "./paths.ts";
import { normalisedManifest, parseManifest } from "./resolve/manifest.ts";
import type { ResolvedFile } from "./resolve/resolver.ts";
import { Refusal } from "./rules.ts";
import { type Scan, scanInTurns } from "./scan.ts";
import type { SourceFile } from "./types.ts";

type Loader = SourceFile["loader"];

/** A file, as one loader reads it. */
export interface Module extends ResolvedFile {
  /** Its name inside esbuild: `namespace:path`. */
  key: string;
  source: SourceFile;
  hash: string;
  bytes: number;
  /** Missing for text and bytes. */
  scan: Scan | undefined;
  hasSideEffects: boolean;
}

const EXTENSIONS: Record<Loader, string> = {
  js: " .js .mjs .cjs",
  jsx: ".jsx",
  ts: ".ts .mts .cts",
  tsx: ".tsx",
  json: ".json",
  text: ".txt .md .markdown .html .htm .csv .tsv .css .svg .xml .yaml .yml .toml .sql .graphql .hbs .ejs .mustache",
  binary: ".wasm",
};
const BY_EXTENSION = new Map(
  Object.entries(EXTENSIONS).flatMap(([loader, list]) =>
    list.split(" ").map((end) => [end, loader as Loader]),
  ),
);
const BY_ATTRIBUTE = new Map<string, Loader>([
  ["json", "json"],
  ["text", "text"],
  ["bytes", "binary"],
]);

export function isCode(loader: Loader): boolean {
  return loader !== "json" && loader !== "text" && loader !== "binary";
}

function loaderFor(path: string, type: string | undefined): Loader {
  const loader = type === undefined ? BY_EXTENSION.get(extname(path).toLowerCase()) : BY_ATTRIBUTE.get(type);
  if (loader) return loader;
  throw new Refusal(
    "import/unsupported",
    path.endsWith(".node")
      ? "Native addons do not run in the sandbox. Use a JavaScript or WebAssembly library."
      : 'This kind of file has no loader. Import it with { type: "text" }, "json" or "bytes".',
  );
}

/** A file's contents as they are bundled and hashed. */
function contentsOf(path: string, bytes: Uint8Array, loader: Loader): string | Uint8Array {
  if (loader === "binary") return bytes;
  const text = decodeSource(bytes);
  const manifest = basename(path) === "package.json" ? parseManifest(text) : undefined;
  return manifest ? normalisedManifest(manifest) : text;
}

/** The files of one bundle, each read once and counted against the limits. */
export class Modules {
  readonly #byKey = new Map<string, Module>();
  readonly #byPath = new Map<string, Module>();
  readonly #byId = new Map<string, Module>();
  readonly #root: string;
  readonly #limits: BundleLimits;
  readonly #pacer: Pacer;
  #bytes = 0;

  constructor(root: string, limits: BundleLimits, pacer: Pacer) {
    this.#pacer = pacer;
    this.#root = root;
    this.#limits = limits;
  }

  get(key: string): Module | undefined {
    return this.#byKey.get(key);
  }

  /** Sorted, since the order in which esbuild asks for them varies. */
  all(): Module[] {
    return [...this.#byKey.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  /** `type` is the import's attribute of that name. */
  async add(file: ResolvedFile, type?: string): Promise<Module> {
    const loader = loaderFor(file.path, type);
    const pathKey = `${loader}\0${file.owner.library}\0${file.path}\0${file.suffix ?? ""}`;
    const module = this.#byPath.get(pathKey) ?? this.#register(await this.#read(file, loader));
    this.#byPath.set(pathKey, module);
    return module;
  }

  /** npm may install one version twice where pnpm has it once. Either way it is bundled once. */
  #register(module: Module): Module {
    const twin = this.#byKey.get(module.key) ?? module;
    const { id, library } = module.source;
    // Review and the pins know a file by its id, so a plugin's own may not be named like a library's.
    const namesake = this.#byId.get(id) ?? module;
    if (twin.hash !== module.hash || [twin, namesake].some(({ source }) => source.library !== library)) {
      throw new Refusal("import/conflict", `Two different files are both ${id}. Reinstall the library.`);
    }
    this.#byKey.set(module.key, twin);
    this.#byId.set(id, twin);
    return twin;
  }

  #checkTotals(): void {
    const { files, sourceBytes } = this.#limits;
    if (this.#byPath.size >= files) {
      throw new Refusal("limit/file-count", `A bundle may hold ${files} files. Import less.`);
    }
    if (this.#bytes > sourceBytes) {
      throw new Refusal(
        "limit/source-size",
        `A bundle may hold ${megabytes(sourceBytes)} of source. Import less.`,
      );
    }
  }

  async #read(file: ResolvedFile, loader: Loader): Promise<Module> {
    const { owner, path } = file;
    this.#checkTotals();
    const contents = contentsOf(path, readSourceBytes(path), loader);
    const bytes = Buffer.byteLength(contents);
    this.#bytes += bytes;
    this.#checkTotals();
    const id = owner.idOf(path);
    const source: SourceFile = {
      id,
      file: portablePath(this.#root, path),
      loader,
      contents,
      imports: Object.create(null),
    };
    if (owner.library !== undefined) source.library = owner.library;
    const isParsed = loader === "json" || isCode(loader);
    const scanned = isParsed
      ? await scanInTurns(contents as string, loader.endsWith("x"), this.#pacer)
      : undefined;
    const { manifest } = owner.scopeOf(path);
    // esbuild takes a module's kind from the end of its name, and that decides what a default import of CommonJS gives.
    const isNodeModule = manifest.type === "module" && /\.[jt]sx?$/.test(path) && scanned?.hasModuleSyntax;
    const isEsm = scanned?.hasModuleSyntax || /\.m[jt]s$/.test(path);
    const instance = file.suffix && isEsm ? `-${sha256(file.suffix).slice(0, 16)}` : "";
    const key = isNodeModule ? `esm${instance}:${id}.mjs` : `${loader}${instance}:${id}`;
    const hasSideEffects =
      owner.library === undefined || (manifest.sideEffects ?? owner.manifest.sideEffects) !== false;
    return { ...file, key, source, hash: sha256(contents), bytes, scan: scanned, hasSideEffects };
  }
}
