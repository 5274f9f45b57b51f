import { resolve } from "node:path";
import { realPath } from "../../pipeline/bundle/paths.ts";
import type { Prepared } from "../../pipeline/prepare.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { fileHashes, isHashed, packageHash } from "../../plugins/registry/hashes.ts";
import { readLock } from "../../plugins/registry/lock.ts";
import { isWithin, projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { own } from "../../project/records.ts";
import type { Observation } from "./types.ts";

/** The hash of a package's files as its registry has them, if that is known. It takes `name@version`. */
export type PublishedHash = (id: string) => Promise<string | undefined>;

interface Copy {
  /** `name@version` */
  id: string;
  /** The ids of the files that it gave to the bundle. */
  files: string[];
}

/** By its folder, each copy of a library in the plugin's own folder that gave a file to the bundle. */
function copiesInside(root: string, { folder, bundle }: Prepared): Map<string, Copy> {
  const copies = new Map<string, Copy>();
  for (const { id, file, library } of bundle.sources) {
    if (!library) continue;
    const [version, ...inner] = id.slice(library.length).split("/");
    const directory = resolve(root, file, ...inner.map(() => ".."));
    if (!copies.get(directory)?.files.push(id)) copies.set(directory, { id: library + version, files: [id] });
  }
  const inside = realPath(folder);
  return new Map([...copies].filter(([directory]) => isWithin(inside, directory)));
}

/**
 * Whoever writes a plugin's folder can give any code a library's name. So these findings count as the plugin's own,
 * and are never folded into a library's line.
 */
export async function integrityFindings(
  project: Project,
  prepared: Prepared,
  published?: PublishedHash,
): Promise<Observation[]> {
  const { kind, name, locate, bundle } = prepared;
  const copies = kind === "plugin" ? copiesInside(project.root, prepared) : new Map<string, Copy>();
  const locked = (copies.size > 0 && readLock(project, name)?.contents) || {};
  const findings: Observation[] = [];
  for (const [directory, { id, files }] of copies) {
    const hash = packageHash(await fileHashes(directory));
    const expected = own(locked, id) ?? (await published?.(id));
    const unhashed = files.filter((file) => !isHashed(file)).map((file) => ` ${bundle.inputs[file]}`);
    if (hash === expected && unhashed.length === 0) continue;
    const path = projectPath(project.root, directory);
    const [rule, message] = expected
      ? ([
          "package/integrity",
          `${path} is not the ${id} that its registry published. Read it as the plugin's own code.`,
        ] as const)
      : ([
          "package/vendored",
          `${path} came with the plugin, inside a library or as an alias, so nothing shows that it is a registry's ${id}. Read it as the plugin's own code.`,
        ] as const);
    findings.push({
      ...finding(rule, locate("libraries"), message),
      evidence: `${id} ${hash}${unhashed.join("")}`,
    });
  }
  return findings;
}
