import { createRequire } from "node:module";
import { dirname } from "node:path";
import { getTsconfig } from "get-tsconfig";

// esbuild knows no types, so it cannot do `emitDecoratorMetadata`. The project's own TypeScript can, up to version 6.

interface Program {
  getSourceFile(file: string): object | undefined;
  emit(source: object | undefined, write: (name: string, text: string) => void): void;
}

interface TypeScript {
  ModuleKind: { ESNext: number; Preserve?: number };
  ModuleResolutionKind: { NodeJs: number; Bundler?: number };
  convertCompilerOptionsFromJson(json: object, folder: string): { options: object };
  createProgram(files: string[], options: object): Program;
}

const ONLY_JAVASCRIPT = {
  noEmit: false,
  noEmitOnError: false,
  emitDeclarationOnly: false,
  declaration: false,
  declarationMap: false,
  composite: false,
  incremental: false,
  sourceMap: false,
  importHelpers: false,
  types: [],
};

function typeScriptFor(file: string): TypeScript | undefined {
  try {
    const found: Partial<TypeScript> = createRequire(file)("typescript");
    return found.createProgram ? (found as TypeScript) : undefined;
  } catch {
    return undefined;
  }
}

/** Compiles the files that have decorators and whose tsconfig.json asks for their metadata. */
export class MetadataCompiler {
  /** Some file needed it, and the project has no compiler that can be called. */
  isLacking = false;
  readonly #programs: Program[] = [];

  compile(file: string, source: string): string | undefined {
    if (!/(^|[\s(])@[\p{ID_Start}$_]/mu.test(source)) return undefined;
    const tsconfig = getTsconfig(file);
    const json = tsconfig?.config.compilerOptions;
    if (!tsconfig || !json?.emitDecoratorMetadata) return undefined;
    const ts = typeScriptFor(file);
    this.isLacking ||= !ts;
    if (!ts) return undefined;
    let program = this.#programs.find((known) => known.getSourceFile(file));
    if (!program) {
      program = ts.createProgram([file], {
        ...ts.convertCompilerOptionsFromJson(json, dirname(tsconfig.path)).options,
        ...ONLY_JAVASCRIPT,
        module: ts.ModuleKind.Preserve ?? ts.ModuleKind.ESNext,
        moduleResolution: ts.ModuleResolutionKind.Bundler ?? ts.ModuleResolutionKind.NodeJs,
      });
      this.#programs.push(program);
    }
    let output: string | undefined;
    program.emit(program.getSourceFile(file), (_, text) => {
      output = text;
    });
    return output;
  }
}
