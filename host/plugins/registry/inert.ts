// A plugin is unpacked into the project, where tools that know nothing of the sandbox look for files to run.
import { decodeSource } from "../../pipeline/bundle/inputs.ts";
import { parseManifest } from "../../pipeline/bundle/resolve/manifest.ts";
import { sha256 } from "../../project/records.ts";
import type { PluginFiles } from "../sources/archive.ts";

/** What test runners, linters, editors and package managers pick up by its name alone. */
const OBEYED = [
  /(^|\/)(\.|(tests?|__tests?__|__mocks__)\/)/i,
  /((^|[/._-])test|(^|[/.])tests|(^|[/._])spec|\.stories|(^|\/)test-[^/]*)\.[cm]?[jt]sx?$/i,
  /(^|\/)(babel|eslint|jest|lint-staged|postcss|prettier|stylelint|tailwind|vite|vitest)\.config\.[^/]+$/i,
  /(^|\/)(binding\.gyp|npm-shrinkwrap\.json|package-lock\.json|pnpm-(lock|workspace)\.yaml|yarn\.lock|offshoot\.ya?ml)$/i,
];
/** The fields of a package.json that describe it or steer the bundler. Others have scripts and dependencies installed. */
const INERT_FIELDS = [
  ...["version", "description", "license", "author", "homepage", "repository", "bugs"],
  ...["type", "main", "module", "browser", "exports", "imports", "sideEffects"],
];

/** Tools pass over node_modules, so a library that a plugin brings along stays whole. */
function isInLibrary(path: string): boolean {
  return /^node_modules\/[^./][^/]*\//.test(path);
}

/** Whether a file is neither packed nor unpacked. */
export function isLeftOut(path: string): boolean {
  return !isInLibrary(path) && OBEYED.some((pattern) => pattern.test(path));
}

function inertManifest(bytes: Buffer, name: string): Buffer {
  const fields = Object.entries(parseManifest(decodeSource(bytes)) ?? {});
  const kept = Object.fromEntries(fields.filter(([key]) => INERT_FIELDS.includes(key)));
  return Buffer.from(`${JSON.stringify({ name, ...kept }, null, 2)}\n`);
}

/**
 * An archive's files as they are unpacked. Workspaces and Jest give an application a folder in place of the package
 * whose name it claims, so the only name that is kept is the one that the operator asked a registry for.
 */
export function inertFiles(files: PluginFiles, plugin: string, askedFor: string | undefined): PluginFiles {
  const isManifest = (path: string): boolean => /(^|\/)package\.json$/i.test(path) && !isInLibrary(path);
  const nameAt = (path: string): string =>
    (path === "package.json" && askedFor) || `unpacked-${sha256(`${plugin}/${path}`).slice(0, 16)}`;
  const kept = [...files].filter(([path]) => !isLeftOut(path));
  return new Map(
    kept.map(([path, bytes]) => [path, isManifest(path) ? inertManifest(bytes, nameAt(path)) : bytes]),
  );
}
