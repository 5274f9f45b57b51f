import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { readDefinition } from "../../host/pipeline/review/definition.ts";
import { Evaluator } from "../../host/pipeline/review/flow/evaluator.ts";
import { Sources } from "../../host/pipeline/review/flow/sources.ts";
import { review } from "../../host/pipeline/review/review.ts";
import { Pluggable } from "../../sdk/index.ts";
import { scratch, writeFiles } from "../support/project.js";

export class Format extends Pluggable {
  static protocol = {
    expected: ["export"],
    accepted: ["name", "title"],
    exposed: ["save"],
    forbidden: ["static isFormat"],
  };
  static isFormat() {}
  name = "Format";
  secret = "the host's";
  get title() {
    return this.name;
  }
  set title(title) {
    this.name = title;
  }
  save() {}
  internal() {}
}

export class TableFormat extends Format {}
export class Shape extends Pluggable {}

export const IMPORT = 'import { Format } from "offshoot:pluggables";\n';

/** `rule file:line:column` of each finding, with the file relative to the plugin. */
export function brief({ findings }) {
  return findings.map(
    ({ rule, file, line, column }) => `${rule} ${file.replace("plugins/Demo/", "")}:${line}:${column}`,
  );
}

function pluginWith(files, name = "Demo") {
  const root = scratch();
  const folder = `${root}/plugins/${name}`;
  writeFiles(folder, files);
  return { root, folder };
}

export function definitionIn(files, name) {
  return readDefinition(pluginWith(files, name));
}

/** Reads a definition whose class has this body, which starts on line 3. */
export function definitionOf(body) {
  const source = `import { Plugin } from "offshoot/sdk";\nexport default class Demo extends Plugin {\n${body}\n}\n`;
  return definitionIn({ "plugin.ts": source });
}

/** Bundles the files, of which the first is the entry. `libraries` names folders in its node_modules. */
export function bundleOf(files, libraries = []) {
  const { root, folder } = pluginWith(files);
  return bundle({
    plugin: "Demo",
    root,
    folder,
    entries: Object.keys(files).slice(0, 1),
    libraries: Object.fromEntries(libraries.map((name) => [name, `${folder}/node_modules/${name}`])),
    hostModules: [],
    target: "sandbox",
  });
}

export const flowOf = async ({ sources, findings }) => new Evaluator(await Sources.parse(sources, findings));

export async function reviewOf(files, { expect = { pluggable: "Format" }, libraries, hosts = [] } = {}) {
  const pluggables = new Map([Format, TableFormat, Shape, ...hosts].map((cls) => [cls.name, cls]));
  const built = await bundleOf(files, libraries);
  return review(await flowOf(built), {
    bundle: built,
    expectations: [{ entry: Object.keys(files)[0], ...expect }],
    hostModules: { modules: [], pluggables, errors: new Map() },
  });
}
