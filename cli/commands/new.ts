import { Command, Option } from "clipanion";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

const TEST_COMMANDS = { "node:test": "node --test", vitest: "npx vitest run", jest: "npx jest" };

export class NewCommand extends OffshootCommand {
  static override paths = [["new"]];
  static override usage = Command.Usage({
    description: "Write a new plugin, with its expected members and a test",
    details: "It installs and type-checks as it is. Nothing that exists is overwritten.",
    examples: [
      ["A plugin in TypeScript", "$0 new CsvPlugin --pluggable ExportFormat"],
      ["In JavaScript", "$0 new CsvPlugin --pluggable ExportFormat --js"],
    ],
  });

  name = Option.String({ name: "name" });
  pluggable = Option.String("--pluggable", {
    description: "The class to extend. Optional if the project has only one",
  });
  js = Option.Boolean("--js", false, { description: "Write JavaScript" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output, name, pluggable, js } = this;
    const { createPlugin } = await import("../../host/tools/scaffold/create.ts");
    const created = await createPlugin(name, { pluggable, js });
    for (const warning of created.warnings) output.warn(warning);
    if (this.json) {
      output.json(created);
      return EXIT.ok;
    }
    for (const file of created.files) output.print(`${output.paint("green", "Created")} ${printable(file)}`);
    const test = created.files.find((file) => /\.test\.c?js$/.test(file));
    output.note(printable(`Test it:     ${TEST_COMMANDS[created.runner]} ${test}`));
    output.note(`Install it:  npx offshoot install ${name}`);
    output.note(`Work on it:  npx offshoot dev ${name}`);
    return EXIT.ok;
  }
}
