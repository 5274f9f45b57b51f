import { dirname, resolve } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { clashError, readCatalogue } from "../../entry-points/catalogue.ts";
import type { EntryPackage } from "../../entry-points/declarations.ts";
import { draftPackage } from "../../entry-points/draft.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { finding } from "../../review/rules.ts";
import { type AuditContext, NO_CODE, type Subject, type Target } from "./types.ts";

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

async function loadPackage(
  context: AuditContext,
  { name, folder, owner, findings }: Offer,
): Promise<Subject> {
  const subject = { kind: "entry-point", path: folder, version: owner?.version ?? null } as const;
  if (owner) {
    const draft = await draftPackage(context, owner);
    return { ...draft, ...subject, findings: [...findings, ...draft.findings] };
  }
  const locate = (): ReturnType<Subject["locate"]> => manifestPlace(context.project, folder);
  return { ...subject, ...NO_CODE, name, locate, findings, hostModules: context.hostModules };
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
    load: (context) => loadPackage(context, offer),
  }));
}
