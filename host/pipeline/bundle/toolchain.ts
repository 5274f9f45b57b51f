import { createRequire } from "node:module";
import { GUEST_MODULES } from "../../../sandbox/wire/polyfills.ts";

/**
 * Raise it with any change to this folder that alters the code made from the same inputs, and when the sandbox gains
 * a module. Where the change would choose other files, keep the old way under `rulesOf`.
 */
export const OUTPUT_REVISION = 5;

const MODULES_OF_3 =
  `assert assert/strict buffer console crypto events fs/promises module os path path/posix perf_hooks process
  querystring stream stream/consumers stream/promises stream/web string_decoder timers timers/promises tty url util
  util/types zlib`.split(/\s+/);
const MODULES_OF_4 = [...MODULES_OF_3, "async_hooks", "diagnostics_channel", "http", "https"];

/** What differs between revisions. A plugin is rebuilt by the rules that chose its pinned files. */
export interface Rules {
  /** Node's rules for resolution come before the lenient ones. */
  resolvesAsNode: boolean;
  /** Libraries get their Node builds, their own paths and their own files. */
  runsAsNode: boolean;
  /** The sandbox's modules that win over a package of the same name, and over a `browser` map. */
  preferredModules: readonly string[];
  /** Those that can be used at all. An older plugin may rely on a failed `require` to choose its way. */
  availableModules: readonly string[];
}

export function rulesOf(revision: number = OUTPUT_REVISION): Rules {
  const availableModules = revision < 5 ? MODULES_OF_4 : GUEST_MODULES;
  return {
    resolvesAsNode: revision >= 4,
    runsAsNode: revision >= 5,
    preferredModules: revision < 4 ? MODULES_OF_3 : availableModules,
    availableModules,
  };
}

/** The revision in what `toolchainId` once gave. */
export function revisionOf(toolchain: string): number {
  return Number(/\+(\d+) esbuild@/.exec(toolchain)?.[1] ?? 0);
}

/** Changes whenever the same inputs could give other code. */
export function toolchainId(): string {
  const require = createRequire(import.meta.url);
  const versionOf = (manifest: string): string => (require(manifest) as { version: string }).version;
  return `offshoot@${versionOf("#package")}+${OUTPUT_REVISION} esbuild@${versionOf("esbuild/package.json")}`;
}
