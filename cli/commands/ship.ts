import { Command, Option } from "clipanion";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

export class ShipCommand extends OffshootCommand {
  static override paths = [["ship"]];
  static override usage = Command.Usage({
    description: "Copy Offshoot and the installed plugins into a bundler's output",
    details:
      "The folder then runs with no node_modules around it, on this platform and this major version of Node.",
    examples: [
      ["After esbuild or webpack", "$0 ship dist"],
      ["After a standalone build of Next.js", "$0 ship .next/standalone"],
    ],
  });

  folder = Option.String({ name: "folder" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output } = this;
    const { ship } = await import("../../host/tools/ship/ship.ts");
    const result = await ship(this.folder);
    for (const warning of result.warnings) output.warn(warning);
    if (this.json) output.json(result);
    else
      for (const path of result.copied) output.print(`${output.paint("green", "Copied")} ${printable(path)}`);
    return EXIT.ok;
  }
}
