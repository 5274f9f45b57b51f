export interface PackOptions {
  /** The project, or a folder in it. The default is the working directory. */
  root?: string | undefined;
  /** The tarball's path, or a folder for it. The default is the working directory. */
  output?: string | undefined;
}

export interface PackResult {
  name: string;
  package: string;
  version: string;
  /** The tarball's absolute path. */
  file: string;
  integrity: string;
  /** What it holds. */
  files: string[];
  /** Safe to print. */
  warnings: string[];
}
