import { BUNDLE_LIMITS } from "../../../../sandbox/wire/limits.ts";
import type { Finding } from "../../../../sdk/errors.ts";
import type { SourceFile } from "../../bundle/types.ts";
import { forEachAtOnce } from "../concurrency.ts";
import { finding } from "../rules.ts";
import {
  parseJavaScript,
  parseScript,
  type ScriptLoader,
  type Syntax,
  type SyntaxProblem,
} from "../syntax/parse.ts";
import { placeIn } from "../syntax/positions.ts";
import { Module } from "./module.ts";

type Script = SourceFile & { loader: ScriptLoader; contents: string };

/** Keeps the syntax trees of one plugin within memory. */
const MAX_NODES = 3_000_000;
const PARSES_AT_ONCE = 3;
const STOPPED_ESBUILD = /^(limit\/bundle-|bundle\/crash)/;

function isScript(source: SourceFile): source is Script {
  return ["js", "jsx", "ts", "tsx"].includes(source.loader) && typeof source.contents === "string";
}

/** A bundle's files. A library's JavaScript is parsed only when something asks for it. */
export class Sources {
  readonly files: ReadonlyMap<string, SourceFile>;
  readonly problems = new Map<SourceFile, SyntaxProblem>();
  readonly #modules = new Map<string, Module | undefined>();
  #own: Module[] | undefined;
  #nodes = 0;
  #esbuildStopped: boolean;

  private constructor(files: readonly SourceFile[], known: readonly Finding[]) {
    this.files = new Map(files.map((file) => [file.id, file]));
    this.#esbuildStopped = known.some(({ rule }) => STOPPED_ESBUILD.test(rule));
  }

  /** `known` is what the bundler found. Code that stopped esbuild once is not given to it again. */
  static async parse(files: readonly SourceFile[], known: readonly Finding[] = []): Promise<Sources> {
    const sources = new Sources(files, known);
    await sources.load(files.filter(({ library, loader }) => !library || loader !== "js"));
    return sources;
  }

  /** Parses these files now, with esbuild's help where acorn needs it. */
  async load(files: readonly SourceFile[]): Promise<void> {
    const deadline = performance.now() + BUNDLE_LIMITS.milliseconds;
    const pending = files.filter(isScript).filter(({ id }) => !this.#modules.has(id));
    await forEachAtOnce(pending, PARSES_AT_ONCE, async (file) => {
      if (this.#esbuildStopped && file.loader !== "js") this.#modules.set(file.id, undefined);
      else if (performance.now() > deadline && file.loader !== "js") this.#stop(file);
      else this.#add(file, this.#overflow() ?? (await parseScript(file.contents, file.loader)));
    });
  }

  module(id: string): Module | undefined {
    const file = this.files.get(id);
    if (file && isScript(file) && !this.#modules.has(id))
      this.#add(file, this.#overflow() ?? parseJavaScript(file.contents));
    return this.#modules.get(id);
  }

  /** The plugin's own modules, without its libraries'. */
  own(): Module[] {
    this.#own ??= [...this.files.values()].flatMap(({ id, library }) =>
      library ? [] : (this.module(id) ?? []),
    );
    return this.#own;
  }

  #overflow(): SyntaxProblem | undefined {
    if (this.#nodes <= MAX_NODES) return undefined;
    return {
      rule: "limit/source-size",
      message: "There is too much code to review this file too. Import less.",
      offset: 0,
    };
  }

  #stop(file: SourceFile): void {
    const message = `Reading the sources took over ${BUNDLE_LIMITS.milliseconds / 1000} s and was stopped. Simplify them.`;
    this.#add(file, { rule: "limit/bundle-time", message, offset: 0 });
  }

  #add(file: SourceFile, parsed: Syntax | SyntaxProblem): void {
    if ("rule" in parsed) {
      this.problems.set(file, parsed);
      this.#modules.set(file.id, undefined);
      this.#esbuildStopped ||= STOPPED_ESBUILD.test(parsed.rule);
    } else {
      this.#nodes += parsed.nodes.length;
      this.#modules.set(file.id, new Module(file, parsed));
    }
  }
}

/** One finding for each file that failed to parse, unless `known` already says why it is broken. */
export function syntaxFindings(sources: Sources, known: readonly Finding[] = []): Finding[] {
  const explained = new Set(
    known.filter(({ rule }) => /^(syntax|limit)\//.test(rule)).map(({ file }) => file),
  );
  return [...sources.problems]
    .filter(([{ file }]) => !explained.has(file))
    .map(([source, { rule, message, offset }]) => finding(rule, placeIn(source, offset), message));
}
