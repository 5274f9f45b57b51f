import { isBuiltInName } from "../../../sdk/protocol.ts";
import type { InstallContext } from "../../plugins/install/transaction.ts";
import { pinDifferences } from "../../plugins/installed/differences.ts";
import { LivePlugins } from "../../plugins/installed/live-plugins.ts";
import { describeWaiting, waitingPlugins } from "../../plugins/installed/waiting.ts";
import { errorMessage, projectError, usageError } from "../../project/errors.ts";
import { didYouMean } from "../../project/text.ts";
import type { Offer } from "../../proxies/runtime.ts";

export interface Call {
  className: string;
  member: string;
  args: unknown[];
  constructorArgs: unknown[];
  warn(message: string): void;
}

export function parseTarget(target: string): Pick<Call, "className" | "member"> {
  const [, className, member] = /^([^.]+)\.(.+)$/s.exec(target) ?? [];
  if (className && member) return { className, member };
  throw usageError(`Give a class and its method, as in CsvFormat.export, not "${target}".`);
}

/** `label` names the argument in the error. */
export function parseArgument(text: string, label: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const hint = /^\s*[[{"]/.test(text) ? "" : ` A string needs its own quotes: '"text"'.`;
    throw usageError(`${label} is not JSON: ${errorMessage(error)}.${hint}`);
  }
}

/** Says which of these plugins, and of those that they use, have been edited since they were installed. */
function editWarnings({ installed }: LivePlugins, names: Iterable<string>): string[] {
  const used = new Set(names);
  const warnings: string[] = [];
  for (const name of used) {
    const plugin = installed.get(name);
    if (!plugin) continue;
    for (const dependency of plugin.spec.dependencies ?? []) used.add(dependency);
    const [first, ...rest] = pinDifferences(plugin.project, name, plugin.entry);
    if (!first) continue;
    const others = rest.length > 0 ? `, and ${rest.length} more` : "";
    warnings.push(
      `${name} runs as it was installed, without your edits: ${first.file} ${first.problem}${others}. Run \`offshoot install ${name}\`, or keep \`offshoot dev ${name}\` running.`,
    );
  }
  return warnings;
}

/** Also warns of edits, which explain a class or member that is missing as well as a result that is stale. */
function findClass({ runtime, hostModules }: InstallContext, plugins: LivePlugins, call: Call): Offer {
  const { className, warn } = call;
  const offers = [...hostModules.pluggables.keys()].flatMap((pluggable) => runtime.offers(pluggable));
  const found = offers.find(({ name }) => name === className);
  for (const warning of editWarnings(plugins, found ? [found.plugin] : plugins.installed.keys()))
    warn(warning);
  if (found) return found;
  for (const { name: plugin, entry, spec } of plugins.installed.values()) {
    const shape = entry.classes.find(({ name }) => name === className);
    if (!shape) continue;
    const cause =
      spec.classes.length > 0 ? `no file under \`modules\` exports ${shape.pluggable}` : "allow.files is off";
    throw projectError(`${plugin} has the class ${className}, but ${cause}. Correct offshoot.yml.`);
  }
  const waiting = waitingPlugins(plugins.project);
  if (waiting.length > 0) warn(describeWaiting(waiting));
  const namesOf = (some: Offer[]): string[] => [...new Set(some.map(({ name }) => name))];
  const ofPlugin = namesOf(offers.filter(({ plugin }) => plugin === className));
  const hint =
    ofPlugin.length > 0
      ? ` That is a plugin, which offers ${ofPlugin.join(", ")}.`
      : didYouMean(className, namesOf(offers)) || " `offshoot list` shows the classes.";
  throw usageError(`No installed plugin offers a class named "${className}".${hint}`);
}

/** The members of an instance or class, inherited ones included, but not those that every object has. */
function memberNames(holder: object): string[] {
  const isStatic = typeof holder === "function";
  const names: string[] = [];
  for (
    let link = holder;
    link !== Object.prototype && link !== Function.prototype;
    link = Object.getPrototypeOf(link)
  )
    names.push(...Object.getOwnPropertyNames(link));
  return names.filter((name) => (isStatic ? !isBuiltInName(name, true) : name !== "constructor"));
}

/** Calls a method of an installed class, or reads a field. It makes an instance unless the member is static. */
export async function callInstalled(context: InstallContext, call: Call): Promise<unknown> {
  const { className, member, args, constructorArgs } = call;
  const plugins = new LivePlugins(context.project, context.runtime);
  await plugins.start();
  const offer = findClass(context, plugins, call);
  if (context.runtime.inspector && plugins.installed.get(offer.plugin)?.trusted) {
    throw usageError(
      `${offer.plugin} runs without the sandbox, so Node's own debugger is the one to use: node --inspect-brk node_modules/offshoot/dist/cli.js call ${className}.${member}`,
    );
  }
  const cls = offer.classFor(false);
  const isStatic = memberNames(cls).includes(member) && !memberNames(cls.prototype).includes(member);
  const holder = isStatic ? cls : new cls(...constructorArgs);
  if (!memberNames(holder).includes(member)) {
    const hint = didYouMean(member, [...memberNames(holder), ...memberNames(cls)]);
    throw usageError(`${className} has no member "${member}".${hint}`);
  }
  const value: unknown = Reflect.get(holder, member);
  if (typeof value === "function") return Reflect.apply(value, holder, args);
  if (args.length > 0) throw usageError(`${className}.${member} is a field, so it takes no arguments.`);
  return value;
}
