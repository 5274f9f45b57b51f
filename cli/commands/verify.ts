import { Command, Option } from "clipanion";
import { openProject } from "../../host/project/project.ts";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

export class VerifyCommand extends OffshootCommand {
  static override paths = [["verify"]];
  static override usage = Command.Usage({
    description: "Check plugins, libraries and bundles against the manifest",
    details:
      "Names every file that differs, and exits with 1 if any does. Runs no plugin code and changes nothing.",
    examples: [
      ["Check everything, as in CI", "$0 verify"],
      ["Check one plugin", "$0 verify CsvPlugin"],
    ],
  });

  names = Option.Rest({ name: "name" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output } = this;
    const { verifyPlugins } = await import("../../host/plugins/installed/status.ts");
    const plugins = await verifyPlugins(await openProject(), this.names);
    const ok = plugins.every(({ differences }) => differences.length === 0);
    if (this.json) {
      output.json({
        ok,
        plugins: plugins.map(({ name, version, differences }) => ({ name, version, differences })),
      });
      return ok ? EXIT.ok : EXIT.refused;
    }
    for (const { name, version, differences } of plugins) {
      const verdict =
        differences.length === 0 ? output.paint("green", "matches") : output.paint("red", "differs from");
      output.print(`${printable(`${name} ${version}`)} ${verdict} the manifest`);
      for (const { file, problem } of differences) output.print(printable(`  ${file} ${problem}`));
    }
    if (plugins.length === 0) output.print("No plugins are installed.");
    if (ok) return EXIT.ok;
    output.note(
      "To accept a change, run `offshoot install NAME`. To repair a bundle, run `offshoot install`.",
    );
    return EXIT.refused;
  }
}
