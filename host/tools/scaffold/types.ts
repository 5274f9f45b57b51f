export interface CreateOptions {
  /** Where to start looking for offshoot.yml. The default is the working directory. */
  root?: string | undefined;
  /** The class to extend. It may be left out when the project has only one. */
  pluggable?: string | undefined;
  /** Writes JavaScript instead of TypeScript. */
  js?: boolean | undefined;
}

/** Paths are relative to the project. */
export interface CreatedPlugin {
  name: string;
  class: string;
  pluggable: string;
  folder: string;
  files: string[];
  /** What its test is written for. */
  runner: "node:test" | "vitest" | "jest";
  warnings: string[];
}
