import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { readSource } from "../../pipeline/bundle/inputs.ts";
import { confine, portablePath, realPath } from "../../pipeline/bundle/paths.ts";
import { entryOf, parseManifest } from "../../pipeline/bundle/resolve/manifest.ts";
import type { Prepared } from "../../pipeline/prepare.ts";
import { finding, quoted } from "../../pipeline/review/rules.ts";
import { isWithin } from "../../project/paths.ts";
import type { Observation } from "./types.ts";

const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];
/** npm runs these too when it installs from a folder or from git, as it never does for a registry's package. */
const FOLDER_SCRIPTS = ["prepare", "preprepare", "postprepare", "prepublish", "dependencies"];

function manifestText(folder: string): string | undefined {
  const found = confine(folder, "package.json");
  try {
    return found.kind === "file" ? readSource(found.path) : undefined;
  } catch {
    return "unreadable";
  }
}

function checkPackage(root: string, folder: string, scripts: string[], library?: string): Observation[] {
  const place = (name: string, line = 1): Pick<Observation, "file" | "line" | "column" | "library"> => ({
    file: portablePath(root, join(folder, name)),
    line,
    column: 1,
    ...(library && { library }),
  });
  const text = manifestText(folder);
  const manifest = text === undefined ? {} : parseManifest(text);
  if (!manifest)
    return [
      finding(
        "syntax/error",
        place("package.json"),
        "This is not a valid JSON object, so its scripts were not audited.",
      ),
    ];
  const findings = scripts.flatMap((name): Observation[] => {
    const command = entryOf(manifest.scripts, name);
    if (typeof command !== "string" || !text) return [];
    const start = text.indexOf(`"${name}"`, text.indexOf('"scripts"'));
    const line = text.slice(0, Math.max(start, 0)).split("\n").length;
    const message = `npm runs ${quoted(command)} as ${name}, outside any sandbox. Offshoot never does; install with --ignore-scripts.`;
    return [
      {
        ...finding("package/install-script", place("package.json", line), message),
        evidence: `${name} ${command}`,
      },
    ];
  });
  if (existsSync(join(folder, "binding.gyp"))) {
    findings.push(
      finding(
        "package/install-script",
        place("binding.gyp"),
        "npm compiles this native addon when it installs the package, outside any sandbox.",
      ),
    );
  }
  return findings;
}

/** The install scripts of a plugin and of every library that it declares or bundles. */
export function installScripts(
  root: string,
  { kind, folder: path, libraries, bundle }: Prepared,
): Observation[] {
  const ownFolder = realPath(path);
  // The project's own package.json is the operator's, and so are the dependencies in it that no entry point imports.
  const hasPackage = kind !== "modular" && !isWithin(ownFolder, root);
  const folders = new Map([
    ...Object.entries(hasPackage ? libraries : {}).map(([name, folder]) => [realPath(folder), name] as const),
    ...bundle.libraries.map(({ name, directory }) => [resolve(root, directory), name] as const),
  ]);
  const ownScripts = kind === "plugin" ? [...INSTALL_SCRIPTS, ...FOLDER_SCRIPTS] : INSTALL_SCRIPTS;
  return [
    ...(hasPackage ? checkPackage(root, ownFolder, ownScripts) : []),
    ...[...folders].flatMap(([folder, name]) => checkPackage(root, folder, INSTALL_SCRIPTS, name)),
  ];
}
