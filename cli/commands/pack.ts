import { relative } from "node:path";
import { Command, Option } from "clipanion";
import { printable } from "../../host/project/text.ts";
import { packPlugin } from "../../host/tools/index.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

export class PackCommand extends OffshootCommand {
  static override paths = [["pack"]];
  static override usage = Command.Usage({
    description: "Make an npm tarball of a plugin",
    details:
      "Reviews the plugin, then packs its definition, its files and its README and licence, ready for `npm publish`. Runs no plugin code.",
    examples: [
      ["Pack a plugin", "$0 pack CsvPlugin"],
      ["Choose the file", "$0 pack CsvPlugin --output dist/csv.tgz"],
    ],
  });

  name = Option.String({ name: "name" });
  file = Option.String("--output", { description: "Write the tarball to this file or folder" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output } = this;
    const result = await packPlugin(this.name, { output: this.file });
    for (const warning of result.warnings) output.warn(warning);
    if (this.json) {
      output.json(result);
      return EXIT.ok;
    }
    // Without the dot, npm would take `dist/x.tgz` for a repository on GitHub.
    const file = printable(
      relative(".", result.file)
        .replaceAll("\\", "/")
        .replace(/^(?!\.\.\/|\w:)/, "./"),
    );
    const subject = output.paint("bold", printable(`${result.package}@${result.version}`));
    output.print(`${output.paint("green", "Packed")} ${subject} into ${file}`);
    for (const path of result.files) output.print(printable(`  ${path}`));
    output.note(`To publish it, run \`npm publish ${file}\`.`);
    return EXIT.ok;
  }
}
