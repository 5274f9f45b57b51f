import { createRequire } from "node:module";

/** Raise it with any change to this folder that alters the code made from the same inputs. */
const OUTPUT_REVISION = 4;

/** Changes whenever the same inputs could give other code. */
export function toolchainId(): string {
  const require = createRequire(import.meta.url);
  const versionOf = (manifest: string): string => (require(manifest) as { version: string }).version;
  return `offshoot@${versionOf("#package")}+${OUTPUT_REVISION} esbuild@${versionOf("esbuild/package.json")}`;
}
