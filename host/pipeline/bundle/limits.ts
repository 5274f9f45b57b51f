const MB = 1024 * 1024;

/** Every limit on bundling, with the threat it stops. docs/bundling.md repeats the values. */
export const LIMITS = {
  /** One huge or sparse file filling the host's memory. */
  fileBytes: 16 * MB,
  /** Many large files doing the same. */
  sourceBytes: 64 * MB,
  /** package.json files, which are parsed and kept on the host. Links can make one file count as thousands. */
  manifestBytes: 2 * MB,
  allManifestBytes: 16 * MB,
  /** A swarm of tiny files or imports keeping the host busy. */
  files: 10_000,
  imports: 100_000,
  /** Nested brackets overflowing the stack of a parser: esbuild's, acorn's or V8's. */
  syntaxDepth: 400,
  /** A small source that expands into a bundle no isolate could load. */
  outputBytes: 64 * MB,
  /** Syntax on which esbuild backtracks for ever. */
  milliseconds: 20_000,
  /** Constants that double at each step, and recursion without brackets, filling the machine's memory. */
  memoryBytes: 1024 * MB,
} as const;

export type Limits = Record<keyof typeof LIMITS, number>;

export function megabytes(bytes: number): string {
  return `${Number((bytes / MB).toPrecision(4))} MB`;
}
