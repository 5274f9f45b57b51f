import type { PowerLimits } from "../../sandbox/wire/limits.ts";
import type { PowerOperations } from "../../sandbox/wire/operations.ts";
import type { OffshootError } from "../../sdk/errors.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import type { StorageBackend } from "./storage/backend.ts";

/** A host function that plugins may be granted. `this.plugin` and `this.tenant` name the caller. */
// biome-ignore lint/suspicious/noExplicitAny: a service declares its own parameters.
export type Service = (this: { plugin: string; tenant?: string }, ...args: any[]) => unknown;

/** A power's share in the account of what the host holds and does for a plugin. */
export interface Meter {
  /** Resolves once the plugin has read enough of its answers for the host to produce another. */
  room(): Promise<void>;
  /** Charges the plugin for work that cannot be timed, since it is spread over callbacks and threads. */
  spend(ms: number): void;
  timed<T>(work: () => T): T;
}

export interface PowerOptions {
  plugin: string;
  root: string;
  requested: Permissions;
  granted: Permissions;
  services: Readonly<Record<string, Service>>;
  /** Absolute paths of files and folders that no grant opens for writing. */
  readOnly: readonly string[];
  /** Absolute paths that no grant opens at all. */
  hidden: readonly string[];
  /** The folder that holds every plugin's storage, unless there is a `storage`. */
  storageDirectory: string;
  storage?: StorageBackend | undefined;
  /** Any string. Each tenant has storage of its own, and so has a plugin with none. */
  tenant?: string | undefined;
  /** The call whose options hold its grants and limits, if offshoot.yml does not. */
  optionsOf?: string | undefined;
  /** A name that no namesake shares, if `plugin` is not that. Its storage, write quota and placeholders go by it. */
  storageName?: string;
  /** The values of its secrets, by name. With it, none comes from the environment. */
  secretValues?: Readonly<Record<string, string>> | undefined;
  /** The setting `proxy`: `env` or a URL. */
  proxy?: string | undefined;
  /** Answers granted requests instead of the network. */
  fetch?: ((request: Request) => Response | Promise<Response>) | undefined;
  /** Finds a name's addresses instead of the system's resolver. */
  resolve?: ((name: string) => Promise<string[]>) | undefined;
  /** Replaces some of the usual caps. */
  limits?: Partial<PowerLimits> | undefined;
  meter?: Meter;
  /** Makes the ERR_PLUGIN_DENIED error to throw, and emits `denied`. */
  deny(power: keyof Permissions, target: string, message: string): OffshootError;
}

/** The part of the options that offshoot.yml decides. */
export type PowerGrants = Pick<
  PowerOptions,
  | "root"
  | "requested"
  | "granted"
  | "readOnly"
  | "hidden"
  | "storageDirectory"
  | "storageName"
  | "storage"
  | "tenant"
  | "optionsOf"
  | "secretValues"
  | "proxy"
>;

/** The host's side of one isolate's grants. */
export interface Powers {
  operations: PowerOperations;
  /** Stops whatever is under way, when the isolate ends. */
  close(): void;
}

/** What each power is built from. */
export interface PowerContext extends PowerOptions {
  limits: PowerLimits;
  meter: Meter;
  /** Aborts when the isolate ends. */
  closed: AbortSignal;
}

export type Operation = (...args: unknown[]) => unknown;
