import { allowedFor } from "../../installed/grants.ts";
import { availablePlugins } from "../../installed/names.ts";
import { parseSpec } from "../../review/specs.ts";
import { didYouMean } from "../../text.ts";
import { type Candidate, refuse } from "../candidate.ts";
import { accepts } from "../libraries.ts";
import type { Transaction } from "../transaction.ts";

/** A plugin as it will be after the install. */
interface Link {
  version: string;
  needs: { name: string; range: string }[];
}

function linksAfter({ project, manifest }: Transaction, candidates: Candidate[]): Map<string, Link> {
  const plugins = [
    ...manifest.plugins,
    ...candidates.map(({ name, definition }) => [name, definition] as const),
  ];
  return new Map(
    plugins.map(([name, { version, plugins: specs = [] }]) => [
      name,
      { version, needs: allowedFor(project, name).plugins ? specs.map(parseSpec) : [] },
    ]),
  );
}

function missingAdvice(
  transaction: Transaction,
  links: Map<string, Link>,
  plugin: string,
  needed: string,
): string {
  const available = availablePlugins(transaction.project);
  if (available.includes(needed)) return ` Install both: \`offshoot install ${needed} ${plugin}\`.`;
  const others = [...available, ...links.keys()].filter((name) => name !== plugin);
  return didYouMean(needed, others) || " Put it in the plugins folder and install it.";
}

function checkNeeds(transaction: Transaction, candidate: Candidate, links: Map<string, Link>): void {
  for (const [index, { name, range }] of (links.get(candidate.name) as Link).needs.entries()) {
    const version = links.get(name)?.version;
    const field = `plugins.${index}`;
    if (version === undefined) {
      const advice = missingAdvice(transaction, links, candidate.name, name);
      refuse(
        candidate,
        field,
        "dependency/missing",
        `${candidate.name} needs the plugin ${name}, which is not installed.${advice}`,
      );
    } else if (!accepts(range, version)) {
      const message = `${candidate.name} needs ${name}@${range}, but ${name} is at ${version}. Install a version in that range.`;
      refuse(candidate, field, "dependency/version", message);
    }
  }
}

function checkDependents(candidate: Candidate, bystanders: [string, Link][]): void {
  const { version } = candidate.definition;
  for (const [dependent, { needs }] of bystanders) {
    const broken = needs.find(({ name, range }) => name === candidate.name && !accepts(range, version));
    if (!broken) continue;
    const message = `${dependent} needs ${broken.name}@${broken.range}, which ${version} is not. Upgrade both in one command, or uninstall ${dependent}.`;
    refuse(candidate, "version", "dependency/version", message);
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

/** Checks what the candidates need and what needs them, and returns them in the order to install. */
export function orderByDependencies(transaction: Transaction, candidates: Candidate[]): Candidate[] {
  const links = linksAfter(transaction, candidates);
  const byName = new Map(candidates.map((candidate) => [candidate.name, candidate]));
  const bystanders = [...links].filter(([name]) => !byName.has(name));
  for (const candidate of candidates) {
    checkNeeds(transaction, candidate, links);
    checkDependents(candidate, bystanders);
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
