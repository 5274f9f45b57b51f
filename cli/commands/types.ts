import { Command, Option } from "clipanion";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

export class TypesCommand extends OffshootCommand {
  static override paths = [["types"]];
  static override usage = Command.Usage({
    description: "Write the declarations for offshoot:pluggables and discover",
    details: "init, new, dev and an install by name do this too. Commit the files.",
    examples: [
      ["After changing `modules`", "$0 types"],
      ["In CI", "$0 types --check"],
    ],
  });

  check = Option.Boolean("--check", false, {
    description: "Write nothing, and exit with 1 if the files are out of date",
  });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output, check } = this;
    const { writeTypes } = await import("../../host/tools/index.ts");
    const result = await writeTypes({ check });
    const isStale = check && result.changed.length > 0;
    if (this.json) output.json(result);
    else if (result.changed.length === 0) output.print("The declarations are up to date.");
    else {
      for (const file of result.changed) {
        const done = output.paint("green", result.files.includes(file) ? "Wrote" : "Removed");
        output.print(`${check ? output.paint("red", "Out of date:") : done} ${printable(file)}`);
      }
    }
    if (isStale) output.note("Run `offshoot types`, and commit the result.");
    return isStale ? EXIT.refused : EXIT.ok;
  }
}
