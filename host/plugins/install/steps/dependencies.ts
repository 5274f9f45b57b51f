import { allowedFor } from "../../../grants/policy.ts";
import { parseSpec } from "../../../pipeline/review/specs.ts";
import { refuse } from "../../../pipeline/source.ts";
import { didYouMean } from "../../../project/text.ts";
import type { FolderSource } from "../../sources/folder.ts";
import { availablePlugins } from "../../sources/folder-names.ts";
import { accepts } from "../../sources/libraries.ts";
import type { Plan } from "../transaction.ts";

/** A plugin as it will be after the install. */
interface Link {
  version: string;
  needs: { name: string; range: string }[];
}

function linksAfter({ project, manifest }: Plan, sources: FolderSource[]): Map<string, Link> {
  const plugins = [
    ...manifest.plugins,
    ...sources.map(({ name, definition }) => [name, definition] as const),
  ];
  return new Map(
    plugins.map(([name, { version, plugins: specs = [] }]) => [
      name,
      { version, needs: allowedFor(project, name).plugins ? specs.map(parseSpec) : [] },
    ]),
  );
}

function missingAdvice(plan: Plan, links: Map<string, Link>, plugin: string, needed: string): string {
  const available = availablePlugins(plan.project);
  if (available.includes(needed)) return ` Install both: \`offshoot install ${needed} ${plugin}\`.`;
  const others = [...available, ...links.keys()].filter((name) => name !== plugin);
  return didYouMean(needed, others) || " Put it in the plugins folder and install it.";
}

function checkNeeds(plan: Plan, source: FolderSource, links: Map<string, Link>): void {
  for (const [index, { name, range }] of (links.get(source.name) as Link).needs.entries()) {
    const version = links.get(name)?.version;
    const field = `plugins.${index}`;
    if (version === undefined) {
      const advice = missingAdvice(plan, links, source.name, name);
      refuse(
        source,
        field,
        "dependency/missing",
        `${source.name} needs the plugin ${name}, which is not installed.${advice}`,
      );
    } else if (!accepts(range, version)) {
      const message = `${source.name} needs ${name}@${range}, but ${name} is at ${version}. Install a version in that range.`;
      refuse(source, field, "dependency/version", message);
    }
  }
}

function checkDependents(source: FolderSource, bystanders: [string, Link][]): void {
  const { version } = source.definition;
  for (const [dependent, { needs }] of bystanders) {
    const broken = needs.find(({ name, range }) => name === source.name && !accepts(range, version));
    if (!broken) continue;
    const message = `${dependent} needs ${broken.name}@${broken.range}, which ${version} is not. Upgrade both in one command, or uninstall ${dependent}.`;
    refuse(source, "version", "dependency/version", message);
  }
}

/** Names in an order that puts each after those it needs. `onCycle` gets each loop, with its start repeated. */
export function dependencyOrder(
  names: readonly string[],
  needsOf: (name: string) => string[],
  onCycle: (loop: string[]) => void = () => {},
): string[] {
  const ordered = new Set<string>();
  const trail: string[] = [];
  const visit = (name: string): void => {
    if (ordered.has(name)) return;
    if (trail.includes(name)) {
      onCycle([...trail.slice(trail.indexOf(name)), name]);
      return;
    }
    trail.push(name);
    needsOf(name).forEach(visit);
    trail.pop();
    ordered.add(name);
  };
  names.forEach(visit);
  return [...ordered];
}

/** Checks what the sources need and what needs them, and returns them in the order to install. */
export function orderByDependencies(plan: Plan, sources: FolderSource[]): FolderSource[] {
  const links = linksAfter(plan, sources);
  const byName = new Map(sources.map((source) => [source.name, source]));
  const bystanders = [...links].filter(([name]) => !byName.has(name));
  for (const source of sources) {
    checkNeeds(plan, source, links);
    checkDependents(source, bystanders);
  }
  const order = dependencyOrder(
    [...byName.keys()],
    (plugin) => links.get(plugin)?.needs.map(({ name }) => name) ?? [],
    (loop) => {
      const culprit = loop.map((name) => byName.get(name)).find(Boolean);
      const message = `These plugins need each other in a cycle: ${loop.join(" → ")}. Remove one of the dependencies.`;
      if (culprit) refuse(culprit, "plugins", "dependency/cycle", message);
    },
  );
  return order.flatMap((name) => byName.get(name) ?? []);
}
