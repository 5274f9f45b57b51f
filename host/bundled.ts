// All that a bundler takes of Offshoot. The runner and the engine have to be files, so the rest is loaded from the
// installed package too: the parts are then of one version, and no bundler rewrites them.
import { SHIP_ADVICE } from "../sandbox/client/advice.ts";
import { OffshootError } from "../sdk/errors.ts";

/** The file that holds this code now. Bundlers replace `import.meta.url` with where it was, or with nothing. */
function runningFile(): unknown {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_, [site]) => site?.getFileName();
    return new Error().stack;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

/** The exports of a file in the installed package's `dist`. */
export function installed(file: string): unknown {
  if (!globalThis.process?.getBuiltinModule) {
    const fix =
      'Import it only in code that Node.js 20.19 or later runs. Elsewhere, take Pluggable and the markers from "offshoot/sdk".';
    throw new OffshootError(
      "ERR_OFFSHOOT_USAGE",
      `"offshoot" cannot run in a browser or an edge runtime. ${fix}`,
    );
  }
  const { createRequire } = process.getBuiltinModule("node:module");
  const { existsSync } = process.getBuiltinModule("node:fs");
  const path = process.getBuiltinModule("node:path");
  for (const start of [runningFile(), process.argv[1], path.join(process.cwd(), "package.json")]) {
    let manifest: string;
    try {
      manifest = createRequire(start as string).resolve("offshoot/package.json");
    } catch {
      continue;
    }
    const entry = path.join(manifest, "../dist", file);
    if (existsSync(entry)) return createRequire(manifest)(entry);
  }
  const problem = `This application is bundled, and the offshoot package is not installed around it or in ${process.cwd()}.`;
  throw new OffshootError("ERR_OFFSHOOT_PROJECT", `${problem} ${SHIP_ADVICE}`);
}
