import type { PluggableClass } from "../../sdk/pluggable.ts";

/** Pluggable name → its class. `offshoot types` fills this in, which types `discover` by name. */
// biome-ignore lint/suspicious/noEmptyInterface: it exists to be augmented.
export interface Pluggables {}

/** Pluggable name → the names of its installed classes, which `offshoot types` fills in too. */
// biome-ignore lint/suspicious/noEmptyInterface: as above.
export interface InstalledClasses {}

type Promised<T> = [NonNullable<T>] extends [(...args: infer Args) => infer Result]
  ? 0 extends 1 & T
    ? T
    : (...args: Args) => Promise<Awaited<Result>>
  : T | Promise<T>;

/** An instance or class under `{ async: true }`: methods return promises, and fields are to be awaited. */
export type Async<T> = { [Key in keyof T]: Key extends symbol ? T[Key] : Promised<T[Key]> };

/** A plugin's subclass of the pluggable `C`. */
export type Discovered<C extends PluggableClass> = Omit<C, "prototype"> &
  (new (
    ...args: ConstructorParameters<C>
  ) => InstanceType<C>) & { prototype: InstanceType<C> };

export type DiscoveredAsync<C extends PluggableClass> = Async<Omit<C, "prototype">> &
  (new (
    ...args: ConstructorParameters<C>
  ) => Async<InstanceType<C>>);

/** For a name that `Pluggables` does not know. */
// biome-ignore lint/suspicious/noExplicitAny: nothing is known of the class, and it has to be usable all the same.
export type UnknownClass = { new (...args: any[]): any; [member: string]: any };

export interface DiscoverOptions<IsAsync extends boolean = boolean> {
  /** Only the classes with this name, or these. */
  selection?: string | readonly string[] | undefined;
  /** An object that receives the classes too. */
  scope?: object | undefined;
  /** Every method returns a promise, and nothing blocks. */
  async?: IsAsync | undefined;
}

type ClassOf<P> = P extends PluggableClass ? P : P extends keyof Pluggables ? Pluggables[P] : unknown;

type View<C, IsAsync> = C extends PluggableClass
  ? IsAsync extends true
    ? DiscoveredAsync<C>
    : Discovered<C>
  : UnknownClass;

type NameOf<P> = P extends string
  ? P
  : {
      [Name in keyof Pluggables]: [P, Pluggables[Name]] extends [Pluggables[Name], P] ? Name : never;
    }[keyof Pluggables];

type InstalledNames<P> = InstalledClasses[NameOf<P> & keyof InstalledClasses] & string;

/**
 * Class name → class, for a pluggable given by name or as a class. The installed ones are listed, so that an editor
 * suggests them and noUncheckedIndexedAccess knows that they are there.
 */
export type DiscoverResult<P, IsAsync extends boolean> = Record<string, View<ClassOf<P>, IsAsync>> &
  Record<InstalledNames<P>, View<ClassOf<P>, IsAsync>>;

/** `string & {}` keeps the known names in an editor's suggestions. */
export type PluggableOrName = PluggableClass | keyof Pluggables | (string & {});
