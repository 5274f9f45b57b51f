import { basename, dirname, parse, resolve } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { type BuildContext, type PluginSource, unreadable } from "../../pipeline/source.ts";
import { clashError, readCatalogue } from "../../plugins/entry-points/catalogue.ts";
import { folderSource, isReadable } from "../../plugins/sources/folder.ts";
import { pluginFolder } from "../../plugins/sources/folder-names.ts";
import type { UnmetLibrary } from "../../plugins/sources/libraries.ts";
import { modularSource } from "../../plugins/sources/modular.ts";
import { packageSource } from "../../plugins/sources/package.ts";
import type { EntryPackage } from "../../plugins/sources/package-declarations.ts";
import type { Manifest } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import type { AllowFlags } from "../../project/settings/types.ts";
import type { PublishedHash } from "./integrity.ts";

export interface AuditContext extends BuildContext {
  manifest: Manifest;
}

/** Something to audit, not yet read. */
export interface Target {
  /** Its path, which is the same for two ways of naming it. */
  key: string;
  /** What the operator may call it. */
  names: string[];
  read(context: AuditContext): Promise<PluginSource>;
  /** For libraries that no committed lock has. */
  published?: PublishedHash;
}

/** An audit reads all of a plugin, whatever offshoot.yml switches off. */
export const EVERYTHING: AllowFlags = {
  files: true,
  plugins: true,
  libraries: true,
  config: true,
  callbacks: true,
};

export function unmetFinding(
  { name, range, index, installed, refused }: UnmetLibrary,
  { locate }: PluginSource,
): Finding {
  if (refused) {
    const message = `${name} is a workspace or linked package, or its package.json is broken, so its code was not audited. \`offshoot install\` gives the fix.`;
    return finding("library/refused", locate(`libraries.${index}`), message);
  }
  const fault = installed ? `is installed at ${installed.version} instead` : "is not installed";
  const message = `${name}@${range} ${fault}, so its code was not audited. Run \`offshoot install --fetch-libraries\` first, with its name if it is new.`;
  return finding(installed ? "library/version" : "library/missing", locate(`libraries.${index}`), message);
}

/** The subclass plugin in `folder`, installed or not. */
export function pluginTarget(folder: string): Target {
  const name = basename(folder);
  const read: Target["read"] = async (context) => {
    const isInProject = realPath(pluginFolder(context.project, name)) === realPath(folder);
    const previous = isInProject ? context.manifest.plugins.get(name) : undefined;
    const source = await folderSource(context, folder, {
      allow: EVERYTHING,
      trusted: previous?.trusted === true,
      previous,
    });
    if (isReadable(source))
      source.findings.push(...source.unmetLibraries.map((library) => unmetFinding(library, source)));
    return source;
  };
  return { key: folder, names: [name], read };
}

/** The modular plugin that is this one file. */
export function modularTarget(file: string): Target {
  return { key: file, names: [parse(file).name], read: (context) => modularSource(context, file) };
}

/** A package that offers entry points, or tries to. */
interface Offer {
  name: string;
  folder: string;
  /** Missing when none of its entry points could be read. */
  owner?: EntryPackage;
  findings: Finding[];
}

function manifestPlace({ root }: Project, folder: string): Pick<Finding, "file" | "line" | "column"> {
  return { file: projectPath(root, resolve(folder, "package.json")), line: 1, column: 1 };
}

async function readPackage(
  context: AuditContext,
  { name, folder, owner, findings }: Offer,
): Promise<PluginSource> {
  const { project, hostModules } = context;
  const locate = (): ReturnType<PluginSource["locate"]> => manifestPlace(project, folder);
  if (!owner)
    return {
      ...unreadable(),
      kind: "entry-point",
      name,
      root: project.root,
      folder,
      hostModules,
      locate,
      findings,
    };
  const source = packageSource(context, owner);
  return { ...source, findings: [...findings, ...source.findings] };
}

/** The package in `folder` and its dependencies, as far as they offer entry points. Disabled ones count too. */
export function packageTargets(project: Project, folder: string): Target[] {
  const { listings, problems } = readCatalogue({ root: folder, settings: project.settings });
  const offers = new Map<string, Offer>();
  const offerAt = (path: string, name: string): Offer => {
    if (!offers.has(path)) offers.set(path, { name, folder: path, findings: [] });
    return offers.get(path) as Offer;
  };
  for (const listing of listings) {
    const offer = Object.assign(offerAt(listing.package.folder, listing.package.name), {
      owner: listing.package,
    });
    if (listing.rivals.length === 0) continue;
    offer.findings.push(
      finding("package/name-clash", manifestPlace(project, offer.folder), clashError(listing).message),
    );
  }
  for (const { package: name, file, message } of problems) {
    const offer = offerAt(dirname(resolve(folder, file)), name);
    offer.findings.push(finding("definition/invalid", manifestPlace(project, offer.folder), message));
  }
  return [...offers.values()].map((offer) => ({
    key: offer.folder,
    names: [offer.name, ...(offer.owner?.entryPoints.map(({ name }) => name) ?? [])],
    read: (context) => readPackage(context, offer),
  }));
}
