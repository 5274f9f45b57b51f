import { defineField } from "../../sandbox/wire/boundary.ts";
import { OffshootError } from "../../sdk/errors.ts";
import { isPluggable } from "../../sdk/protocol.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import { adopt, standIns } from "../pluggables/identity.ts";
import { checkOptions } from "../project/errors.ts";
import { didYouMean, printable } from "../project/text.ts";
import { warnOfUnknownOptions } from "../project/warnings.ts";
import type { DiscoverOptions } from "./discover-types.ts";
import type { HostedPlugin } from "./hosted-plugin.ts";
import { proxyBases } from "./links.ts";
import type { Runtime } from "./runtime.ts";

function usage(message: string): OffshootError {
  return new OffshootError("ERR_OFFSHOOT_USAGE", message);
}

function nameOf(runtime: Runtime, pluggable: unknown): string {
  const { hostModules } = runtime;
  if (isPluggable(pluggable) && !proxyBases.has(pluggable)) {
    const warnOfUnknown = adopt(hostModules, pluggable);
    if (warnOfUnknown && runtime.offers(pluggable.name).length === 0) warnOfUnknown();
    return pluggable.name;
  }
  if (typeof pluggable !== "string")
    throw usage("discover takes a class that extends Pluggable, or its name.");
  const known = hostModules.pluggables.get(pluggable);
  if (known && standIns.has(known)) throw hostModules.skipped;
  if (known) return pluggable;
  const hint = didYouMean(pluggable, hostModules.pluggables.keys());
  if (!hint && hostModules.skipped) throw hostModules.skipped;
  const fix = hint || " Export it from a file listed under `modules` in offshoot.yml.";
  throw usage(`There is no pluggable named "${printable(pluggable)}".${fix}`);
}

/** A plugin chooses its class names, so one must not replace something of the application's, such as a global. */
function addToScope(scope: object, classes: Record<string, AnyClass>): void {
  for (const name of Object.keys(classes)) {
    const present: unknown = Reflect.get(scope, name);
    if (present === undefined || (typeof present === "function" && proxyBases.has(present))) continue;
    throw usage(
      `The scope already has something named ${printable(name)}. Leave that class out with \`selection\`.`,
    );
  }
  for (const [name, cls] of Object.entries(classes)) defineField(scope, name, cls);
}

function selectedNames(selection: unknown): Set<unknown> | undefined {
  if (selection === undefined || selection === null) return undefined;
  const names = selection instanceof Set ? [...selection] : [selection].flat();
  if (names.every((name) => typeof name === "string")) return new Set(names);
  throw usage("`selection` takes a class's name, or a list of names.");
}

/** Only a global object can stand for `{ scope }`, since any other may be meant as the options. */
function isGlobal(value: unknown): value is typeof globalThis {
  return typeof value === "object" && value !== null && Reflect.get(value, "globalThis") === value;
}

export function discoverClasses(
  runtime: Runtime,
  pluggable: unknown,
  given: DiscoverOptions | typeof globalThis = {},
  from?: readonly (string | HostedPlugin)[],
): Record<string, AnyClass> {
  const options: DiscoverOptions = isGlobal(given) ? { scope: given } : given;
  checkOptions(options, "discover(pluggable, { selection })");
  warnOfUnknownOptions("discover", options, { selection: true, scope: true, async: true });
  const { selection, scope, async = false } = options;
  const selected = selectedNames(selection);
  const offers = runtime
    .offers(nameOf(runtime, pluggable), from)
    .filter(({ name }) => selected?.has(name) ?? true);
  const classes = Object.fromEntries(offers.map((offer) => [offer.name, offer.classFor(async)]));
  if (scope) addToScope(scope, classes);
  return classes;
}
