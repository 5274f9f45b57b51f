import { readFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import type { OnResolveResult, Plugin } from "esbuild";
import { MODULE_PARTS, type PartExport } from "../sandbox/wire/polyfills.ts";

export const PARTS_FOLDER = "sandbox/guest/parts";

/** Imports made by the bundled libraries that a part serves better. A string is a file in the parts' folder. */
const REDIRECTS: Readonly<Record<string, PartExport | string>> = {
  "abort-controller": ["web-events"],
  "process/": ["process", "process"],
  qs: ["querystring", "querystring"],
  "safe-buffer": ["buffer", "buffer"],
  "string_decoder/": ["string-decoder", "stringDecoder"],
  "util/": ["util", "util"],
  // Large tables, which few plugins need.
  "./multi-byte.encodings.json": ["text-tables", "tables"],
  tr46: "url/lazy-idna.ts",
  "@exodus/bytes/encoding.js": ["text"],
  "@exodus/bytes/whatwg.js": ["text"],
};

function shared(target: PartExport): OnResolveResult {
  return { path: target.join("."), namespace: "part", pluginData: target };
}

/**
 * Turns an import of a Node module or of another part into `kernel.part()`, so that an isolate has one Buffer and
 * one EventEmitter however many parts use them.
 */
export function shareParts(root: string): Plugin {
  const folder = join(root, PARTS_FOLDER);
  return {
    name: "share-parts",
    setup(builder) {
      builder.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
        const isPart = kind !== "entry-point" && dirname(resolve(resolveDir, path)) === folder;
        return isPart ? shared([basename(path, ".ts")]) : undefined;
      });
      // Its client alone. What the package gives to anything but Node only throws.
      builder.onResolve({ filter: /^ws$/ }, () => ({ path: join(root, "node_modules/ws/lib/websocket.js") }));
      builder.onResolve({ filter: /^[^.]|\.json$/ }, ({ path, importer }) => {
        const redirect = importer.startsWith(folder) ? undefined : REDIRECTS[path];
        const target = redirect ?? MODULE_PARTS[path.replace(/^node:/, "")];
        return typeof target === "string" ? { path: join(folder, target) } : target && shared(target);
      });
      builder.onLoad({ filter: /./, namespace: "part" }, ({ pluginData: [part, name] }) => ({
        contents: `module.exports = offshootKernel.part("${part}")${name ? `.${name}` : ""};`,
      }));

      // @exodus/bytes would delegate to the global Buffer and TextDecoder, which are built on it.
      builder.onResolve({ filter: /\/(platform|utf16|utf8\.auto)\.js$/ }, ({ path, resolveDir }) => {
        if (!resolveDir.includes("@exodus")) return undefined;
        const library = resolveDir.replace(/[\\/]fallback$/, "");
        return { path: path.startsWith(".") ? resolve(resolveDir, path) : join(library, basename(path)) };
      });
      builder.onLoad({ filter: /@exodus[\\/]bytes[\\/].*\.js$/ }, async ({ path }) => {
        const bareGlobal = JSON.stringify(join(folder, "text/bare-global.ts"));
        return {
          contents: `import { bareGlobal as globalThis } from ${bareGlobal};${await readFile(path, "utf8")}`,
        };
      });
    },
  };
}
