import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { isRecord } from "../../../project/records.ts";
import { readSource } from "../inputs.ts";
import { rulesOf } from "../toolchain.ts";
import { entryOf } from "./manifest.ts";
import type { Package } from "./package.ts";
import { mapSubpath } from "./subpaths.ts";

/** Which of a package's builds to take. */
export type Build = "web" | "node";

export const CONDITIONS: Record<Build, string[]> = { web: ["worker", "browser"], node: ["node"] };
const MAX_FILES_SAMPLED = 100;
const MAX_LENGTH_SAMPLED = 8_000_000;
const SPECIFIER = /\b(?:from|import|require)\s?\(?\s?["']([^"'\n]{1,200})["']/g;
const DOM_USE = /\b(?:document\.create\w+\(|DOMParser\b|XMLHttpRequest\b|window\.[\w$]+)/;

/** Looks a subpath up in `exports` or `imports`, with the other build's conditions as the last resort. */
export function mapForBuild(
  field: unknown,
  subpath: string,
  build: Build,
  isRequire: boolean,
): string | undefined {
  const [kind, otherKind] = isRequire ? ["require", "import"] : ["import", "require"];
  return (
    mapSubpath(field, subpath, [...CONDITIONS[build], kind]) ??
    mapSubpath(field, subpath, [...CONDITIONS.web, ...CONDITIONS.node, kind, otherKind])
  );
}

/** The path of what a package offers under `subpath`, before its `browser` map applies. */
export function offeredPath(
  from: Package,
  subpath: string,
  build: Build,
  isRequire: boolean,
): string | undefined {
  const { exports, browser } = from.manifest;
  if (exports !== undefined && exports !== null) {
    const target = mapForBuild(exports, subpath, build, isRequire);
    return target === undefined ? undefined : join(from.directory, target);
  }
  const useBrowser = build === "web" && subpath === "." && typeof browser === "string";
  return join(from.directory, useBrowser ? browser : subpath);
}

/** What a package's `browser` map puts in place of a package name: a specifier, or `false` for nothing. */
export function browserName(from: Package, name: string): string | false | undefined {
  const replacement = entryOf(from.manifest.browser, name);
  return typeof replacement === "string" || replacement === false ? replacement : undefined;
}

/** The same for one of its own files. */
export function browserFile(from: Package, file: string): string | false | undefined {
  if (!isRecord(from.manifest.browser)) return undefined;
  const path = file.slice(from.directory.length + 1).replaceAll("\\", "/");
  const short = path.replace(/\.[cm]?js$/, "");
  return [`./${path}`, `./${short}`, path, `./${short.replace(/\/index$/, "")}`]
    .map((key) => browserName(from, key))
    .find((replacement) => replacement !== undefined);
}

/** The text of the package's files that its main entry reaches in one build. A guess, made without parsing. */
function sample(from: Package, build: Build): Map<string, string> {
  const texts = new Map<string, string>();
  const queue = new Set([offeredPath(from, ".", build, false)]);
  let length = 0;
  for (const path of queue) {
    let found = path === undefined ? undefined : from.find(path);
    const replacement = build === "web" && found?.kind === "file" ? browserFile(from, found.path) : undefined;
    if (replacement !== undefined)
      found = replacement ? from.find(join(from.directory, replacement)) : undefined;
    if (found?.kind !== "file" || texts.has(found.path)) continue;
    const text = readSource(found.path);
    texts.set(found.path, text);
    length += text.length;
    if (length > MAX_LENGTH_SAMPLED) break;
    for (const [, specifier = ""] of text.matchAll(SPECIFIER)) {
      if (queue.size >= MAX_FILES_SAMPLED) break;
      if (specifier.startsWith(".")) queue.add(join(dirname(found.path), specifier));
    }
  }
  return texts;
}

/** Libraries mostly keep `fs` for helpers such as `parseFile`. Pins rest on this list, so it does not grow. */
const HARMLESS = ["fs", ...rulesOf(3).preferredModules];

function needsNode(text: string): boolean {
  return [...text.matchAll(SPECIFIER)].some(
    ([, specifier = ""]) => isBuiltin(specifier) && !HARMLESS.includes(specifier.replace(/^node:/, "")),
  );
}

export function hasWebBuild({ manifest: { browser, exports } }: Package): boolean {
  return browser !== undefined || JSON.stringify(exports ?? null).includes('"browser"');
}

/** Where web builds are wanted: the `web` one, unless it needs a DOM and the other needs little of Node. */
export function webBuildIfFit(from: Package): Build {
  if (!hasWebBuild(from)) return "web";
  try {
    const [web, node] = [sample(from, "web"), sample(from, "node")];
    const needsDom = [...web.values()].some((text) => DOM_USE.test(text));
    return needsDom && node.size > 0 && ![...node.values()].some(needsNode) ? "node" : "web";
  } catch {
    // A file that cannot be read is reported if it is imported.
    return "web";
  }
}
