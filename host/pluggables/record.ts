import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Pluggable, type PluggableClass } from "../../sdk/pluggable.ts";
import { describePluggable, lineageOf, memberKey, type PluggableShape } from "../../sdk/protocol.ts";
import { type AnyClass, subclass } from "../../sdk/subclass.ts";
import { projectError } from "../project/errors.ts";
import { fixedPaths } from "../project/paths.ts";
import { readText } from "../project/read-text.ts";
import { rename, sourceClasses, standIns } from "./identity.ts";
import { type HostModules, noHostModules } from "./types.ts";

// A bundled application is deployed without the files under `modules`, so the cache has a record of what they export.

const FORMAT = 1;

interface Recorded {
  format: number;
  /** For each pluggable, its parents and then itself. */
  pluggables: PluggableShape[][];
  errors: string[];
}

function recordFile(root: string): string {
  return join(fixedPaths(root).cache, "pluggables.json");
}

export function writeRecord(root: string, { pluggables, errors }: HostModules): void {
  const recorded: Recorded = {
    format: FORMAT,
    pluggables: [...pluggables.values()].map((cls) => lineageOf(cls).reverse().map(describePluggable)),
    errors: [...errors.keys()],
  };
  const [file, text] = [recordFile(root), `${JSON.stringify(recorded)}\n`];
  if (readText(file) === text) return;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** It has the pluggable's members and markers, so that a plugin can load, and any use of it says what is missing. */
function standIn(parent: AnyClass, { name, members }: PluggableShape): AnyClass {
  const refuse = (): never => {
    throw projectError(
      `This host does not have the class ${name}, since its file under \`modules\` is not deployed. Pass it to Host.open({ pluggables }).`,
    );
  };
  const cls = subclass(parent, name, refuse);
  const protocol: Record<string, string[]> = {};
  for (const member of members) {
    const { marker, kind } = member;
    if (marker !== "unmarked") protocol[marker] = [...(protocol[marker] ?? []), memberKey(member)];
    if (kind === "field" && !(member.static && marker !== "unmarked" && member.name !== "name")) continue;
    const method = member.async ? async () => refuse() : refuse;
    const property = kind === "method" ? { value: method } : { get: refuse };
    Object.defineProperty(member.static ? cls : cls.prototype, member.name, property);
  }
  standIns.add(cls);
  sourceClasses.set(name, cls);
  return Object.defineProperty(cls, "protocol", { value: protocol });
}

/** Stand-ins for what was recorded. Like all of the cache, a record that cannot be read counts as none. */
export function readRecord(root: string): HostModules {
  const found = noHostModules();
  try {
    const { format, pluggables, errors }: Recorded = JSON.parse(readText(recordFile(root)) ?? "");
    if (format !== FORMAT) return found;
    for (const shapes of pluggables) {
      const cls: PluggableClass = shapes.reduce(standIn, Pluggable);
      found.pluggables.set(describePluggable(cls).name, cls);
    }
    for (const name of errors) {
      const cls = class extends Error {};
      rename(cls, name);
      found.errors.set(name, cls);
    }
    return found;
  } catch {
    return noHostModules();
  }
}
