import { join } from "node:path";
import type { Finding } from "../../../../sdk/errors.ts";
import { errorCode } from "../../../project/errors.ts";
import { DEFINITION_FILES } from "../../../project/paths.ts";
import { readSource } from "../../bundle/inputs.ts";
import { confine, portablePath, realPath } from "../../bundle/paths.ts";
import { Refusal } from "../../bundle/rules.ts";
import type { SourceFile } from "../../bundle/types.ts";
import { finding, type RuleId } from "../rules.ts";

/** Finds and reads a plugin's definition file, or says why it cannot. */
export function readDefinitionFile(root: string, folder: string): SourceFile | Finding {
  const refuse = (name: string | undefined, rule: RuleId, message: string): Finding =>
    finding(
      rule,
      { file: portablePath(root, join(folder, name ?? "plugin.ts")), line: 1, column: 1 },
      message,
    );
  const realFolder = realPath(folder);
  const [first, second] = DEFINITION_FILES.flatMap((name) => {
    const found = confine(realFolder, name);
    return found.kind === "missing" ? [] : [{ name, ...found }];
  });
  if (!first) {
    const isPython = confine(realFolder, "plugin.py").kind === "file";
    const fix = isPython ? "Offshoot runs no Python, so rewrite plugin.py as" : "Add";
    return refuse(
      undefined,
      "definition/missing",
      `The folder has no definition. ${fix} plugin.ts (or .js, .mjs, .mts).`,
    );
  }
  const { name } = first;
  if (second) return refuse(name, "definition/missing", `Both ${name} and ${second.name} exist. Keep one.`);
  if (first.kind === "outside") {
    return refuse(
      name,
      "import/outside",
      `${name} is a link that leads outside the plugin's folder. Put the file there.`,
    );
  }
  try {
    return {
      id: name,
      file: portablePath(root, join(folder, name)),
      loader: name.endsWith("ts") ? "ts" : "js",
      contents: readSource(first.path),
      imports: { offshoot: { kind: "sdk" }, "offshoot/sdk": { kind: "sdk" } },
    };
  } catch (error) {
    if (error instanceof Refusal) return refuse(name, error.rule, `${name} cannot be read. ${error.message}`);
    return refuse(name, "definition/missing", `${name} cannot be read (${errorCode(error)}).`);
  }
}
