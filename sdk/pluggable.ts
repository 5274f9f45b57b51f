import type { Marker } from "./markers.ts";

/** Markers without decorators. A static member is written `"static name"`. */
export type Protocol = { readonly [M in Marker]?: readonly string[] };

/** What `onFileInstall` and `onFileUninstall` are told. */
export interface PluginFileEvent {
  /** The file, relative to the project. */
  path: string;
  pluggable: string;
  plugin: string;
}

/** Marks the classes of Offshoot's own that end a pluggable's chain of parents. */
export const ROOT: unique symbol = Symbol.for("offshoot.root");

/** On a discovered class's prototype: the fingerprints of the pluggables that it extends. */
export const EXTENDS: unique symbol = Symbol.for("offshoot.extends");

/** The base of every class that plugins may extend. */
export class Pluggable {
  static {
    Object.defineProperty(this, ROOT, { value: true });
  }
}

export type PluggableClass<T extends object = object> = abstract new (...args: never[]) => T;
