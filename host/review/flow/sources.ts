import type { SourceFile } from "../../bundle/types.ts";
import {
  parseJavaScript,
  parseScript,
  type ScriptLoader,
  type Syntax,
  type SyntaxProblem,
} from "../syntax/parse.ts";
import { Module } from "./module.ts";

export function isScript(
  source: SourceFile,
): source is SourceFile & { loader: ScriptLoader; contents: string } {
  return ["js", "jsx", "ts", "tsx"].includes(source.loader) && typeof source.contents === "string";
}

/** A bundle's files. A library's JavaScript is parsed only when something asks for it. */
export class Sources {
  readonly files: ReadonlyMap<string, SourceFile>;
  readonly problems = new Map<SourceFile, SyntaxProblem>();
  readonly #modules = new Map<string, Module | undefined>();

  private constructor(files: readonly SourceFile[]) {
    this.files = new Map(files.map((file) => [file.id, file]));
  }

  static async parse(files: readonly SourceFile[]): Promise<Sources> {
    const sources = new Sources(files);
    await sources.load(files.filter(({ library, loader }) => !library || loader !== "js"));
    return sources;
  }

  /** Parses these files now, with esbuild's help where acorn needs it. */
  async load(files: readonly SourceFile[]): Promise<void> {
    const pending = files.filter(isScript).filter(({ id }) => !this.#modules.has(id));
    await Promise.all(
      pending.map(async (file) => this.#add(file, await parseScript(file.contents, file.loader))),
    );
  }

  module(id: string): Module | undefined {
    const file = this.files.get(id);
    if (file && isScript(file) && !this.#modules.has(id)) this.#add(file, parseJavaScript(file.contents));
    return this.#modules.get(id);
  }

  /** The plugin's own modules, without its libraries'. */
  own(): Module[] {
    return [...this.files.values()].flatMap(({ id, library }) => (library ? [] : (this.module(id) ?? [])));
  }

  #add(file: SourceFile, parsed: Syntax | SyntaxProblem): void {
    if ("problem" in parsed) this.problems.set(file, parsed);
    this.#modules.set(file.id, "problem" in parsed ? undefined : new Module(file, parsed));
  }
}
