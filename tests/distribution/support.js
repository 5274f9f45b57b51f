import { plugin } from "../lifecycle/support.js";
import { tarball } from "./tarballs.js";

/** A plugin whose class returns what its libraries export. */
export function using(name, libraries, fields) {
  const imports = libraries.map((spec, index) => `import v${index} from "${spec.replace(/(?!^)@.*/, "")}";`);
  const run = `[${libraries.map((_, index) => `v${index}`)}].join(" ")`;
  return plugin(name, { libraries, imports: imports.join("\n"), run, ...fields });
}

/** What git would give: no cache, and no fetched libraries. */
export function freshClone(project, ...except) {
  const fetched = Object.keys(project.snapshot()).filter((path) =>
    /^plugins\/(\w+\/)?node_modules\/$/.test(path),
  );
  return project.clone(".offshoot", ...fetched.map((path) => path.slice(0, -1)), ...except);
}

/** Two majors of one library, a nested package, and an alias whose name is also that of an unrelated package. */
export function publishLibraries(publish) {
  return [
    ["ent", "4.0.0"],
    ["ent", "6.0.0", { dependencies: { deep: "^1" } }],
    ["deep", "1.0.0"],
    ["width", "4.0.0"],
    ["width-cjs", "4.0.0"],
    ["html", "1.0.0", { dependencies: { ent: "^6", "width-cjs": "npm:width@^4" } }],
  ].map((release) => publish(...release));
}

/** A newer release of each, within every range. */
export function publishPatches(publish) {
  return [
    ["ent", "4.0.1"],
    ["ent", "6.0.1", { dependencies: { deep: "^1" } }],
    ["deep", "1.0.1"],
    ["width", "4.0.1"],
    ["html", "1.0.1", { dependencies: { ent: "^6", "width-cjs": "npm:width@^4" } }],
  ].map((release) => publish(...release));
}

export const A = using("A", ["ent@^4", "html@^1"]);
export const A_RETURNS = "ent@4.0.0 html@1.0.0(ent@6.0.0(deep@1.0.0))(width@4.0.0)";

/** A release of the plugin `Csv` as `{ manifest, bytes }`. `fields` are as for `plugin`. */
export function release(version, { package: name = "csv", files = {}, manifest: more, ...fields } = {}) {
  const manifest = { name, version, offshootPlugin: { name: "Csv", api: fields.api }, ...more };
  const own = Object.entries(plugin("Csv", { version, run: `"${name}@${version}"`, ...fields }));
  const inFolder = own.map(([path, text]) => [path.replace("plugins/Csv/", ""), text]);
  const bytes = tarball({
    "package.json": JSON.stringify(manifest),
    ...Object.fromEntries(inFolder),
    ...files,
  });
  return { manifest, bytes };
}
