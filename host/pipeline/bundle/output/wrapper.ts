import { LIBRARIES_FOLDER, TRACK_PROXIES } from "../../../../sandbox/wire/polyfills.ts";
import type { Build } from "../resolve/builds.ts";
import type { BundleRequest } from "../types.ts";

// The glue that is generated around a bundle. Its names are free in the code that esbuild sees, so esbuild keeps
// them clear of the plugin's own.
export const RUNTIME = "__offshoot";
export const ENTRIES = "__offshoot_entries";
export const META = "__offshoot_meta";
export const LOCATE = "__offshoot_locate";
export const FAIL = "__offshoot_fail";
export const REQUIRE = "__offshoot_require";
export const NAME_CLASS = "__offshoot_name";
const COMPUTED_MODULES = "__offshoot_computed";

const COMPUTED =
  "only modules that are named by a string literal are bundled. Import it by its literal name.";

const SHARED = [
  `let ${ENTRIES};`,
  `const ${FAIL} = (message) => { throw Object.assign(new Error(message), { code: "MODULE_NOT_FOUND" }); };`,
  `const ${NAME_CLASS} = (target, value) => typeof Object.getOwnPropertyDescriptor(target, "name")?.value === "string" && Object.defineProperty(target, "name", { value });`,
  `const ${META} = { url: "file:///plugin/index.js", filename: "/plugin/index.js", dirname: "/plugin", resolve: (id) => require.resolve(id) };`,
  `const { filename: __filename, dirname: __dirname } = ${META};`,
];

const BY_TARGET: Record<BundleRequest["target"], string[]> = {
  sandbox: [
    `const require = (id) => ${COMPUTED_MODULES}?.(id) ?? ${FAIL}(\`Cannot load "\${id}" at run time: ${COMPUTED}\`);`,
    `Object.assign(require, { resolve: (id) => (id.startsWith("${LIBRARIES_FOLDER}/") || require(id), id), cache: {} });`,
    `const ${LOCATE} = (id, filename = "${LIBRARIES_FOLDER}/" + id) => ({ ...${META}, filename, dirname: filename.replace(/\\/[^/]*$/, ""), url: "file://" + encodeURI(filename.toWellFormed()).replace(/[?#]/g, encodeURIComponent) });`,
  ],
  node: [
    `const ${LOCATE} = (path) => ${RUNTIME}.require("offshoot:locate")(path);`,
    `const require = (id) => ${LOCATE}("index.js").require(id);`,
    `require.resolve = (id) => ${LOCATE}("index.js").require.resolve(id);`,
  ],
};

export const BODY_START = "return (async () => {";

export function banner(target: BundleRequest["target"], build: Build): string {
  const head = [`(async function (${RUNTIME}) {`, '"use strict";', ...SHARED, ...BY_TARGET[target]];
  if (target === "sandbox")
    head.push(`const ${COMPUTED_MODULES} = ${build === "node" ? `${RUNTIME}.poseAsNode?.()` : "null"};`);
  return [...head, `const ${REQUIRE} = require;`, BODY_START].join("\n");
}

/** JavaScript cannot tell a proxy afterwards, so code that may ask has the guest note them as they are made. */
export function trackProxies(code: string): string {
  if (!code.includes("isProxy") || !code.includes(`${RUNTIME}.require("node:util`)) return code;
  return code.replace(
    BODY_START,
    `${RUNTIME}.require("node:util/types")[Symbol.for("${TRACK_PROXIES}")]?.(); ${BODY_START}`,
  );
}

export const FOOTER = `return ${ENTRIES};\n})();\n})`;
