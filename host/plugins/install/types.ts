import type { Finding } from "../../../sdk/errors.ts";
import type { Permissions } from "../../../sdk/plugin.ts";

export interface ProgressOptions {
  /** Told what is being worked on, in words that are safe to print. */
  onProgress?: (message: string) => void;
}

/** What a plugin has that its installed version lacks, besides powers. With none installed, that is all of it. */
export interface Additions {
  /** The hosts of the URLs in its own code. */
  hosts: string[];
  /** The bundled libraries, as `name@version`. */
  libraries: string[];
  /** The audit's errors and warnings. */
  findings: Finding[];
}

/** The powers that a plugin asks for and offshoot.yml does not grant yet. */
export interface ConsentRequest {
  plugin: string;
  version: string;
  /** On an upgrade, the version that is installed. */
  previousVersion?: string;
  permissions: Permissions;
  /** The same in plain words, each to follow "It asks to". Safe to print. */
  descriptions: string[];
  /** A safer way to ask for the same, if there is one. Safe to print. */
  advice?: string;
  /** For an upgrade, and for a plugin from a package. */
  added?: Additions;
}

export interface InstallOptions extends ProgressOptions {
  /** False installs a trusted plugin, which runs in the host with all of Node. */
  sandbox?: boolean;
  /** True grants whatever the plugin asks for. A function is asked when a plugin needs more than it has. */
  grant?: boolean | ((request: ConsentRequest) => boolean | Promise<boolean>);
  /** Runs the package manager, with install scripts off, for libraries that are missing. For `npm:` it is the default. */
  fetchLibraries?: boolean | undefined;
  /** Lets a package take over the name, grants and storage of a plugin from another source. */
  replace?: boolean;
  /** Unpacks a package over local edits, of which a copy is kept. */
  force?: boolean;
}

export interface InstallResult {
  name: string;
  version: string;
  /** `upgraded` is any change to an installed plugin. `rebuilt` is the result of an install with no names. */
  status: "installed" | "upgraded" | "unchanged" | "rebuilt";
  previousVersion?: string;
  trusted: boolean;
  classes: string[];
  /** What it asks for, all of which offshoot.yml grants when it was installed by name. */
  permissions: Permissions;
  /** What this install added to its grants. */
  granted: Permissions;
  /** For a plugin from a package: `npm:PACKAGE` or the tarball, its integrity, and what it added. */
  source?: string;
  integrity?: string;
  added?: Additions;
  /** Safe to print. */
  warnings: string[];
}

export interface UninstallOptions extends ProgressOptions {
  /** Goes on although other plugins need it, or a callback fails. */
  force?: boolean;
}

export interface UninstallResult {
  name: string;
  version: string;
  /** Values that the operator had changed or added in the config file, and that went with the plugin. */
  droppedConfig: { key: string; value: unknown }[];
  /** What was removed from its entry under `grants`. */
  droppedGrants: Record<string, unknown>;
  /** Where its stored data is kept now, relative to the project. */
  storageMovedTo?: string;
  /** Safe to print. */
  warnings: string[];
}
