import { Command, Option } from "clipanion";
import { initProject } from "../../host/project/init.ts";
import { readProject } from "../../host/project/project.ts";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

export class InitCommand extends OffshootCommand {
  static override paths = [["init"]];
  static override usage = Command.Usage({
    description: "Write offshoot.yml and the folders that it names",
    details: "Nothing that exists is overwritten, so it is safe to run again.",
    examples: [["Set up the project in this folder", "$0 init"]],
  });

  folder = Option.String({ name: "folder", required: false });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output } = this;
    const result = initProject(this.folder);
    const { setUpWarnings } = await import("../../host/tools/doctor/set-ups/tools.ts");
    result.warnings.push(...setUpWarnings(readProject(result.root)));
    for (const warning of result.warnings) output.warn(warning);
    const { refreshTypes } = await import("../../host/tools/typings/refresh.ts");
    await refreshTypes(result.root, (warning) => output.warn(warning));
    if (this.json) {
      output.json(result);
      return EXIT.ok;
    }
    for (const path of result.created) output.print(`${output.paint("green", "Created")} ${printable(path)}`);
    for (const path of result.kept) output.print(`Kept ${printable(path)}, which already exists`);
    if (result.created.includes("offshoot.yml")) {
      output.note("Next, list the files that export your pluggables under `modules` in offshoot.yml.");
    }
    return EXIT.ok;
  }
}
