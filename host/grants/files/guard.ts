import { join, posix, sep } from "node:path";
import { all, recover, type Steps } from "../../../sandbox/wire/steps.ts";
import { parsePathRule } from "../../project/settings/permission-entries.ts";
import { isWindowsAlias } from "../../project/windows.ts";
import { ArgumentError } from "../arguments.ts";
import { coversPath } from "../permissions.ts";
import { type Attempt, demand, refusal, type Standing } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { systemError } from "./errors.ts";
import { contains, fold, type Resolved, relativeSegments, resolvePath } from "./paths.ts";
import { Protection } from "./protection.ts";
import { realpath } from "./system.ts";

type Power = "read" | "write";
type Areas = Record<Power, Record<keyof Standing, Resolved[]>>;

/** A path that a plugin gave, once it is known where it leads. */
export interface Place {
  /** Relative to the project, as the plugin would write it. */
  name: string;
  real: string;
}

/** On Windows, an application may spell an absolute path with either slash, and its drive in either case. */
function systemSpelling(path: string): string {
  return sep === "/" ? path : path.replaceAll("/", sep).replace(/^[a-z]:/, (drive) => drive.toUpperCase());
}

function projectName(path: string): string {
  // A lone surrogate is U+FFFD on the disk, and one file must have one name here.
  return posix.normalize(`./${path.toWellFormed().replaceAll(sep, "/")}`).replace(/\/$/, "");
}

function pathRules(entries: readonly string[] | undefined): string[] {
  return (entries ?? []).flatMap((entry) => parsePathRule(entry) ?? []);
}

/** Where a list of grants leads. An operator may link a granted folder elsewhere; a plugin or package may not. */
function* areasOf(
  root: string,
  protection: Protection,
  entries: readonly string[] | undefined,
): Steps<Resolved[]> {
  const rules = pathRules(entries);
  const resolved = yield* all(
    rules.map((rule) => recover(resolvePath(root, rule.split("/")), (): Resolved[] => [])),
  );
  return resolved
    .flat()
    .filter(({ links }) => !links.some((link) => protection.isReadOnly(join(link, ".."))));
}

/**
 * Decides which files a plugin may touch. A checked path stays true until it is used because no plugin can make or
 * move a link, whatever other calls run in between.
 */
export class Guard {
  readonly protection: Protection;
  readonly #context: PowerContext;
  readonly #root: string;
  readonly #areas: Areas;

  private constructor(context: PowerContext, root: string, protection: Protection, areas: Areas) {
    this.#context = context;
    this.#root = root;
    this.protection = protection;
    this.#areas = areas;
  }

  static *survey(context: PowerContext): Steps<Guard> {
    const root = yield* realpath(context.root);
    const protection = yield* Protection.survey(context, root);
    function* both(power: Power): Steps<Areas[Power]> {
      return {
        requested: yield* areasOf(root, protection, context.requested[power]),
        granted: yield* areasOf(root, protection, context.granted[power]),
      };
    }
    return new Guard(context, root, protection, { read: yield* both("read"), write: yield* both("write") });
  }

  /** A place whose contents may be read. */
  *readable(path: string): Steps<Place> {
    return this.#check("read", yield* this.#locate("read", path, true));
  }

  /** A place whose existence, kind and size may be learned, which either grant allows. */
  *visible(path: string, follow: boolean): Steps<Place> {
    const place = yield* this.#locate("read", path, follow);
    return this.holds("write", place) && !this.protection.isHidden(place.real)
      ? place
      : this.#check("read", place);
  }

  /** A place that may be created, replaced or removed. */
  *writable(path: string, follow: boolean): Steps<Place> {
    const place = yield* this.creatableFolder(path, follow);
    if (this.protection.isAncestor(place.real))
      throw this.refuse("write", place, "it holds a protected path");
    return place;
  }

  /** A place where a folder may be made, which does no harm even on the way to a protected path. */
  *creatableFolder(path: string, follow: boolean): Steps<Place> {
    return this.#check("write", yield* this.#locate("write", path, follow));
  }

  holds(power: Power, place: Place): boolean {
    const { requested, granted } = this.#standing(power, place);
    return requested && granted;
  }

  /** Whether anything at or below `place` could be read. What takes the place of a granted link is granted too. */
  exposes(place: Place): boolean {
    // A granted place that does not exist yet could be made under any spelling that the disk takes for its own.
    const target = fold(place.real);
    return this.#areas.read.granted
      .flatMap(({ real, links }) => [real, ...links].map(fold))
      .some((area) => contains(area, target) || contains(target, area));
  }

  demand(power: Power, place: Place): void {
    demand(this.#context, this.#attempt(power, place.name), this.#standing(power, place));
  }

  /** A denial that no line in offshoot.yml would lift. */
  refuse(power: Power, { name }: Pick<Place, "name">, reason: string): Error {
    return refusal(this.#context, this.#attempt(power, name), `No grant allows that: ${reason}.`);
  }

  /** The plugin's own name for where a place really is, with `/` for the project. */
  realName(place: Place): string {
    const isInside = contains(this.#root, place.real);
    return posix.join("/", ...(isInside ? relativeSegments(this.#root, place.real) : [place.name]));
  }

  #attempt(power: Power, name: string): Attempt {
    return { power, target: name, action: `${power} ${name}` };
  }

  #standing(power: Power, { real }: Place): Standing {
    const { requested, granted } = this.#areas[power];
    const covers = (area: Resolved): boolean => contains(area.real, real);
    return { requested: requested.some(covers), granted: granted.some(covers) };
  }

  #check(power: Power, place: Place): Place {
    const isProtected =
      power === "read" ? this.protection.isHidden(place.real) : this.protection.isReadOnly(place.real);
    if (isProtected) throw this.refuse(power, place, "the path is protected");
    const named = { ...place, real: join(this.#root, place.name) };
    if (!this.holds(power, place) && this.holds(power, named)) {
      const explanation = `A symbolic link leads out of what \`${power}\` grants. Grant the place that it leads to.`;
      throw refusal(this.#context, this.#attempt(power, place.name), explanation);
    }
    this.demand(power, place);
    return place;
  }

  *#locate(power: Power, path: string, follow: boolean): Steps<Place> {
    const name = this.#nameOf(path);
    const segments = name === "." ? [] : name.split("/");
    if (segments[0] === "..") throw this.refuse(power, { name }, "it is outside the project");
    if (segments.length > this.#context.limits.pathDepth) throw systemError("ENAMETOOLONG", "open");
    if (segments.some(isWindowsAlias)) {
      throw this.refuse(power, { name }, "Windows gives that name a special meaning");
    }
    return { name, real: (yield* resolvePath(this.#root, segments, follow)).real };
  }

  /**
   * A plugin's `/` is the project. An absolute path into the project, as an application may pass one, works too.
   * In a project at /data, "/data/x" can be read both ways, and it is the plugin's own where only that is granted.
   */
  #nameOf(path: string): string {
    if (path === "") throw systemError("ENOENT", "open");
    if (path.includes("\0")) throw new ArgumentError("path", "a string without null bytes");
    const ownName = projectName(path);
    const root = [this.#context.root, this.#root].find((candidate) =>
      contains(systemSpelling(candidate), systemSpelling(path)),
    );
    if (root === undefined) return ownName;
    const hostsName = projectName(path.slice(root.length));
    return this.#isGranted(ownName) && !this.#isGranted(hostsName) ? ownName : hostsName;
  }

  /** By its name alone. */
  #isGranted(name: string): boolean {
    const { read, write } = this.#context.granted;
    return [read, write].flatMap(pathRules).some((rule) => coversPath(rule, name));
  }
}
