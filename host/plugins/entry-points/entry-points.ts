import { importLater } from "../../../sandbox/client/shortage.ts";
import { usageError } from "../../project/errors.ts";
import { type Project, readProject } from "../../project/project.ts";
import { didYouMean } from "../../project/text.ts";
import type { UnknownClass } from "../../proxies/discover-types.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import { problemError } from "../sources/package-declarations.ts";
import { clashError, type Listing, readCatalogue } from "./catalogue.ts";
import type { LoadedClass } from "./loaded-class.ts";
import { Manager } from "./manager.ts";

export interface EntryPointOptions {
  /** Every method returns a promise, and nothing blocks. */
  async?: boolean | undefined;
}

/** A class that an npm package offers. */
export interface EntryPoint {
  name: string;
  group: string;
  /** The package's key among the project's dependencies. */
  package: string;
  version: string;
  /** Reviews, bundles and loads it in an isolate. Asking again gives the same class. */
  load<Class = UnknownClass>(options?: EntryPointOptions): Promise<Class>;
}

/** The project and one of its groups, as they are on disk now. */
export interface Group {
  project: Project;
  /** Disabled and contested ones included. */
  listings: Listing[];
}

/** Whether a name given to `host.reload` means this entry point. No name means all. */
function answersTo({ name, package: owner }: Listing, wanted: string | undefined): boolean {
  return wanted === undefined || [name, owner.name, `npm:${owner.name}`].includes(wanted);
}

/** The entry point that may be loaded under a name, or an error that says why there is none. */
export function pick(listings: Listing[], group: string, name: string): Listing {
  const named = listings.filter((listing) => listing.name === name);
  const enabled = named.find(({ disabled }) => !disabled);
  if (enabled?.rivals.length) throw clashError(enabled);
  if (enabled) return enabled;
  if (named.length > 0)
    throw usageError(`The module "${name}" is disabled. Remove it from disabled_modules in offshoot.yml.`);
  const hint = didYouMean(String(name), new Set(listings.map((listing) => listing.name)));
  throw usageError(`No installed package offers an entry point "${name}" in "${group}".${hint}`);
}

/** One host's entry points. Whatever bundles or runs them is imported on first use. */
export class EntryPoints {
  readonly runtime: Runtime;
  readonly #root: string;
  readonly #classes = new Map<string, LoadedClass>();
  readonly #managers = new Map<string, Manager>();
  readonly #reported = new Set<string>();

  constructor(root: string, runtime: Runtime) {
    this.#root = root;
    this.runtime = runtime;
  }

  read(group: string): Group {
    this.runtime.checkOpen();
    const project = readProject(this.#root, this.runtime.givenSettings);
    const { listings, problems } = readCatalogue(project);
    for (const problem of problems) this.#report(problemError(problem));
    return { project, listings: listings.filter((listing) => listing.group === group) };
  }

  list(group: string, name: string | undefined): EntryPoint[] {
    checkGroup(group);
    const { listings } = this.read(group);
    return listings
      .filter((listing) => !listing.disabled && (name === undefined || listing.name === name))
      .map((listing) => {
        if (listing.rivals.length > 0) throw clashError(listing);
        return {
          name: listing.name,
          group,
          package: listing.package.name,
          version: listing.package.version,
          load: <Class>({ async = false }: EntryPointOptions = {}) =>
            this.#load(listing, async) as Promise<Class>,
        };
      });
  }

  manager(group: string): Manager {
    checkGroup(group);
    this.runtime.checkOpen();
    const manager = this.#managers.get(group) ?? new Manager(this, group);
    this.#managers.set(group, manager);
    return manager;
  }

  knows(name: string): boolean {
    return readCatalogue(readProject(this.#root, this.runtime.givenSettings)).listings.some((listing) =>
      answersTo(listing, name),
    );
  }

  /** A function that reloads it, for each loaded class and module that the name means. */
  reloads(name: string | undefined): (() => Promise<void>)[] {
    const classes = [...this.#classes.values()].filter(({ listing }) => answersTo(listing, name));
    const modules = [...this.#managers.values()].flatMap((manager) =>
      manager.listings
        .filter((listing) => answersTo(listing, name))
        .map((listing) => () => manager.reload(listing.name)),
    );
    return [...classes.map((loaded) => () => loaded.reload()), ...modules];
  }

  get hasRunningModules(): boolean {
    return [...this.#managers.values()].some((manager) => manager.isRunning);
  }

  /** For a host that is closing, so a failure is only announced. */
  async stopModules(): Promise<void> {
    for (const manager of [...this.#managers.values()].reverse())
      await manager.halt().catch((error) => this.runtime.announce("error", error));
  }

  async #load(listing: Listing, async: boolean): Promise<unknown> {
    const { LoadedClass } = await importLater(() => import("./loaded-class.ts"));
    const key = JSON.stringify([listing.package.name, listing.group, listing.name]);
    const loaded = this.#classes.get(key) ?? new LoadedClass(this, listing);
    this.#classes.set(key, loaded);
    return loaded.get(async);
  }

  /** Once for each problem: as an `error` event, or as a warning in the log where no one listens for those. */
  #report(error: Error & { plugin: string | undefined }): void {
    const { runtime } = this;
    if (this.#reported.has(error.message)) return;
    this.#reported.add(error.message);
    if (runtime.events.listenerCount("error") > 0) runtime.announce("error", error);
    else runtime.announce("log", { plugin: String(error.plugin), level: "warn", message: error.message });
  }
}

function checkGroup(group: unknown): void {
  if (typeof group !== "string")
    throw usageError('Give the name of a group of entry points, such as "app.modules".');
}
