import { inspect } from "node:util";
import { Command, Option } from "clipanion";
import type { UninstallResult } from "../../host/plugins/install/types.ts";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

/** In full, because this is the operator's last sight of the value. */
function shown(value: unknown): string {
  return inspect(value, {
    depth: null,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: null,
    maxStringLength: null,
  });
}

export class UninstallCommand extends OffshootCommand {
  static override paths = [["uninstall"]];
  static override usage = Command.Usage({
    description: "Remove plugins, with their config, libraries and grants",
    details:
      "A plugin's folder is left alone, and its stored data is set aside. Config values that you had edited are shown.",
    examples: [
      ["Uninstall a plugin", "$0 uninstall CsvPlugin"],
      ["Even if others need it, or its onUninstall fails", "$0 uninstall CsvPlugin --force"],
    ],
  });

  names = Option.Rest({ name: "name", required: 1 });
  force = Option.Boolean("--force", false, {
    description: "Go on although others need it or a callback fails",
  });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output, names, force } = this;
    const { uninstallPlugins } = await import("../../host/plugins/install/uninstall.ts");
    const { refreshTypes } = await import("../../host/tools/typings/refresh.ts");
    const options = { force, onProgress: output.progress.bind(output) };
    const results = await this.withRuntime(async (context) => {
      const uninstalled = await uninstallPlugins(context, names, options);
      await refreshTypes(context, (warning) => output.warn(warning));
      return uninstalled;
    });
    for (const warning of results.flatMap(({ warnings }) => warnings)) output.warn(warning);
    if (this.json) output.json(results);
    else for (const result of results) this.#show(result);
    return EXIT.ok;
  }

  #show({ name, version, droppedConfig, droppedGrants, storageMovedTo }: UninstallResult): void {
    const { output } = this;
    output.print(
      `${output.paint("green", "Uninstalled")} ${output.paint("bold", printable(`${name} ${version}`))}`,
    );
    const details = [
      ...droppedConfig.map(({ key, value }) => `dropped your config value ${key}: ${shown(value)}`),
      ...Object.entries(droppedGrants).map(([key, value]) => `removed its grant ${key}: ${shown(value)}`),
      ...(storageMovedTo ? [`moved its stored data to ${storageMovedTo}`] : []),
    ];
    for (const detail of details) output.print(`  ${printable(detail)}`);
  }
}
