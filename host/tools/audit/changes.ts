import type { Permissions } from "../../../sdk/plugin.ts";
import { missingPermissions } from "../../grants/permissions.ts";
import { changedInputs, pathOfInput } from "../../pipeline/bundle/pins.ts";
import type { Prepared } from "../../pipeline/prepare.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { parseSpec } from "../../pipeline/review/specs.ts";
import { projectPath } from "../../project/paths.ts";
import { own } from "../../project/records.ts";
import { inWords, permissionFor, requestsOf } from "./powers.ts";
import type { Observation, PluginChanges } from "./types.ts";

/** What a plugin was like when it was last accepted. */
export interface Earlier {
  against: PluginChanges["against"];
  permissions: Permissions;
  /** As `name@version`. */
  libraries: string[];
}

const LIBRARY_FILE = /^((?:@[^/]+\/)?[^/@]+@\d[^/]*)\//;

export function changesSince(
  { against, permissions, libraries }: Earlier,
  prepared: Prepared,
): PluginChanges {
  const now = prepared.bundle.libraries.map(({ name, version }) => `${name}@${version}`);
  return {
    against,
    powers: missingPermissions(prepared.permissions, permissions),
    libraries: {
      added: now.filter((spec) => !libraries.includes(spec)),
      removed: libraries.filter((spec) => !now.includes(spec)),
    },
  };
}

export function changeFindings(
  { against, powers, libraries }: PluginChanges,
  { permissions: requested, locate }: Prepared,
): Observation[] {
  const isNew = new Set(requestsOf(powers).map(({ power, target }) => `${power} ${target}`));
  const newPowers = requestsOf(requested)
    .filter(({ power, target }) => isNew.has(`${power} ${target}`))
    .map((request) =>
      finding(
        "change/new-power",
        locate(request.path),
        `New since the ${against}: the plugin asks to ${inWords(permissionFor(request))}.`,
      ),
    );
  const newLibraries = libraries.added.map((spec) => {
    const replaced = libraries.removed.find((old) => parseSpec(old).name === parseSpec(spec).name);
    const message = `New since the ${against}: the plugin bundles ${spec}${replaced ? ` in place of ${replaced}` : ""}.`;
    return finding("change/new-library", locate("libraries"), message);
  });
  return [...newPowers, ...newLibraries];
}

/** The inputs of an installed plugin that are not what the manifest pins: id → what happened to it. */
export function driftOf(
  root: string,
  { previous: installed, folder: path, libraries, bundle }: Prepared,
): Map<string, string> {
  if (!installed) return new Map();
  const differing = changedInputs({ root, folder: path, libraries }, installed.inputs);
  const unpinned = Object.keys(bundle.inputs).filter((id) => own(installed.inputs, id) !== bundle.inputs[id]);
  return new Map([
    ...unpinned.map((id) => [id, own(installed.inputs, id) ? "has changed" : "is new"] as const),
    ...differing.map(({ id, change }) => [id, change === "missing" ? "is missing" : "has changed"] as const),
  ]);
}

/** One finding for each of the plugin's files that drifted and one for each library, and one for trust. */
export function installFindings(root: string, prepared: Prepared, drift: Map<string, string>): Observation[] {
  const { name, folder: path, bundle, locate, previous: installed } = prepared;
  const fix = `Restore it, or accept the change with \`offshoot install ${name}\`.`;
  const findings = new Map<string, Observation>();
  for (const [id, change] of drift) {
    const library = LIBRARY_FILE.exec(id)?.[1];
    const place = library
      ? locate("libraries")
      : { file: projectPath(root, pathOfInput(root, path, id)), line: 1, column: 1 };
    const evidence = `${findings.get(library ?? id)?.evidence ?? ""}${id} ${own(bundle.inputs, id)}`;
    findings.set(library ?? id, {
      ...finding("change/drift", place, `${id} ${change} since the plugin was installed. ${fix}`),
      evidence,
    });
  }
  const message = `${name} was installed with --no-sandbox, so it runs with all the application's rights. Install it with --sandbox, or read all of it.`;
  return [
    ...findings.values(),
    ...(installed?.trusted ? [finding("change/trusted", locate("name"), message)] : []),
  ];
}
