import { toolchainId } from "../../bundle/toolchain.ts";
import type { Built } from "../../installed/cache.ts";
import { flagsOff } from "../../installed/grants.ts";
import { bundlePlugin, fileEntry } from "../../installed/rebuild.ts";
import { sha256 } from "../../project/hash.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { sortedByKey } from "../../project/records.ts";
import { review } from "../../review/review.ts";
import type { Expectation } from "../../review/types.ts";
import { type Candidate, refuse } from "../candidate.ts";
import type { Transaction } from "../transaction.ts";
import { declaredLibraries, librariesOf } from "./library-checks.ts";

/** A candidate that has been bundled and reviewed. Later steps complete its entry. */
export interface Reviewed extends Candidate {
  built: Built;
  expectations: Expectation[];
  entry: ManifestEntry;
}

/** The fields that hold something. */
function nonEmpty<T extends Record<string, object>>(fields: T): Partial<T> {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => Object.keys(value).length > 0),
  ) as Partial<T>;
}

export async function buildAndReview(transaction: Transaction, candidate: Candidate): Promise<Reviewed> {
  const { name, definition, source, allow, trusted } = candidate;
  const recipe = {
    definition: {
      entry: source.entry as string,
      export: source.export as string,
      ...nonEmpty({ callbacks: source.callbacks }),
    },
    files: allow.files ? definition.files : [],
    ...(trusted && { trusted }),
  };
  const bundle = await bundlePlugin(transaction, name, recipe, librariesOf(transaction, candidate).found);
  const expectations = recipe.files.flatMap(({ path, pluggable }, index) =>
    pluggable
      ? [{ entry: fileEntry(path), pluggable, declaredAt: source.locate(`files.${index}.pluggable`) }]
      : [],
  );
  const { classes, findings } = await review({
    plugin: name,
    bundle,
    expectations,
    hostModules: transaction.hostModules,
    trusted,
  });
  candidate.findings.push(...findings);
  if (!allow.libraries && findings.some(({ rule }) => rule === "import/undeclared")) {
    refuse(
      candidate,
      "libraries",
      "library/disallowed",
      `${name} may import no library, because allow.libraries is off for it in offshoot.yml.`,
    );
  }
  const entry: ManifestEntry = {
    ...recipe,
    version: definition.version,
    classes,
    inputs: sortedByKey(Object.entries(bundle.inputs)),
    bundle: { hash: sha256(bundle.code), toolchain: toolchainId() },
    ...nonEmpty({
      skipped: flagsOff(allow),
      plugins: definition.plugins,
      libraries: declaredLibraries(candidate),
      config: definition.config,
      permissions: definition.permissions,
      bundled: [...new Set(bundle.libraries.map((library) => `${library.name}@${library.version}`))].sort(),
    }),
  };
  return { ...candidate, built: { code: bundle.code, map: bundle.map }, expectations, entry };
}
