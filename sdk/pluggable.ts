import type { ErrorClass, Marker } from "./markers.ts";

/** Markers without decorators. A static member is written `"static name"`. */
export type Protocol = { readonly [M in Marker | "modulable" | "overridable"]?: readonly string[] } & {
  readonly alternative?: Readonly<Record<string, ErrorClass | readonly ErrorClass[]>>;
};

/** What `onFileInstall` and `onFileUninstall` are told. */
export interface PluginFileEvent {
  /** The file, relative to the project. */
  path: string;
  pluggable: string;
  plugin: string;
  /** The other keys of the file's item in `static files`. The plugin chooses them. */
  [key: string]: unknown;
}

/** Marks the classes of Offshoot's own that end a pluggable's chain of parents. */
export const ROOT: unique symbol = Symbol.for("offshoot.root");

/** Marks Modular and its subclasses. */
export const MODULAR: unique symbol = Symbol.for("offshoot.modular");

/** On a discovered class's prototype: tells whether a class is a copy of a pluggable that it extends. */
export const EXTENDS: unique symbol = Symbol.for("offshoot.extends");

/** The base of every class that plugins may extend. */
export class Pluggable {
  static {
    const { [Symbol.hasInstance]: ordinary } = Function.prototype;
    // A bundled or compiled application has its own copy of a class that the host loaded from source.
    function hasInstance(this: object, value: unknown): boolean {
      if (ordinary.call(this, value)) return true;
      return (value as { [EXTENDS]?: (cls: object) => boolean } | undefined)?.[EXTENDS]?.(this) === true;
    }
    Object.defineProperty(this, ROOT, { value: true });
    Object.defineProperty(this, Symbol.hasInstance, {
      value: hasInstance,
      writable: true,
      configurable: true,
    });
  }

  /** Releases a plugin's instance in its isolate. Dropped instances are released too, when they are collected. */
  [Symbol.dispose](): void {}
}

export type PluggableClass<T extends object = object> = abstract new (...args: never[]) => T;
