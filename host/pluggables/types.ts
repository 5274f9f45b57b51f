import type { PluggableClass } from "../../sdk/pluggable.ts";

/** One file listed under `modules`, loaded. */
export interface HostModule {
  /** Its real, absolute path. */
  file: string;
  /** How `modules` names it, if that is as a package. */
  package?: string | undefined;
  /** Export name → the class name under which `offshoot:pluggables` offers its stub. */
  exports: Record<string, string>;
}

/** What the application offers to plugins. */
export interface HostModules {
  modules: HostModule[];
  pluggables: Map<string, PluggableClass>;
  /** Error classes that the modules export. A plugin gets an empty class of the same name, to throw. */
  errors: Map<string, new (...args: never[]) => Error>;
  /** The setting `shared_modules`: import name → a file that plugins may bundle. The host never loads these. */
  shared?: Record<string, string> | undefined;
  /** Why a module is left out. An application that discovers by class does not need it. */
  skipped?: Error;
}

export function noHostModules(): HostModules {
  return { modules: [], pluggables: new Map(), errors: new Map() };
}
