import { audit } from "offshoot";
import { makeProject, pluginFiles } from "../support/project.js";

const HOST = `import { Pluggable } from "offshoot";
export class Format extends Pluggable {
  static protocol = { expected: ["export"] };
  internal() {}
}
`;
export const SETTINGS = "modules: [format.js]\n";

/** A plugin whose one class file starts with `code`. */
export function plugin(name, code = "", fields = {}) {
  const source = `${code}\nimport { Format } from "offshoot:pluggables";\nexport class ${name}Format extends Format { export() {} }\n`;
  return pluginFiles(name, "Format", source, fields);
}

export function library(name, code, manifest = {}) {
  return {
    [`plugins/node_modules/${name}/package.json`]: JSON.stringify(
      { name, version: "1.0.0", ...manifest },
      null,
      2,
    ),
    [`plugins/node_modules/${name}/index.js`]: code,
  };
}

/** A project with the pluggable Format. `audit` is the library call, and `cli` the command. */
export function auditProject(...files) {
  const project = makeProject(Object.assign({ "offshoot.yml": SETTINGS, "format.js": HOST }, ...files));
  return { ...project, audit: (options) => audit({ root: project.root, ...options }) };
}

/** `severity rule` of each finding. */
export function rules({ findings }) {
  return findings.map(({ severity, rule }) => `${severity} ${rule}`);
}
