import { createRequire } from "node:module";

/** Raise it with any change to this folder that alters the code made from the same inputs. */
const OUTPUT_REVISION = 4;
/** The first revision that puts Node's rules before the lenient ones. */
const NODE_RULES_REVISION = 4;

/** Whether the toolchain that a manifest names had only the lenient rules, under which its pins were chosen. */
export function isLenientOnly(toolchain: string): boolean {
  return Number(/\+(\d+) esbuild@/.exec(toolchain)?.[1] ?? 0) < NODE_RULES_REVISION;
}

/** Changes whenever the same inputs could give other code. */
export function toolchainId(): string {
  const require = createRequire(import.meta.url);
  const versionOf = (manifest: string): string => (require(manifest) as { version: string }).version;
  return `offshoot@${versionOf("#package")}+${OUTPUT_REVISION} esbuild@${versionOf("esbuild/package.json")}`;
}
