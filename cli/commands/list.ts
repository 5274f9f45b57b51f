import { Command } from "clipanion";
import { describePermissions, missingPermissions } from "../../host/grants/permissions.ts";
import type { EntryPointStatus } from "../../host/plugins/entry-points/status.ts";
import type { PluginStatus } from "../../host/plugins/installed/status.ts";
import { describeWaiting, waitingPlugins } from "../../host/plugins/installed/waiting.ts";
import { openProject } from "../../host/project/project.ts";
import { printable } from "../../host/project/text.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

function facts(plugin: PluginStatus, installed: Set<string>): string[] {
  const lists = {
    classes: plugin.classes.map(({ name, pluggable }) => `${name} (${pluggable})`),
    needs: plugin.plugins.map((spec) =>
      installed.has(spec.replace(/@.*/, "")) ? spec : `${spec} (not installed)`,
    ),
    libraries: plugin.libraries,
    may: describePermissions(missingPermissions(plugin.permissions, plugin.notGranted)),
    "not granted": describePermissions(plugin.notGranted),
    "allow flags off": plugin.disallowed,
    "skipped until it is installed again": plugin.skipped.filter((flag) => !plugin.disallowed.includes(flag)),
  };
  return Object.entries(lists).flatMap(([label, items]) =>
    items.length > 0 ? `${label}: ${items.join(", ")}` : [],
  );
}

function describeEntryPoint({
  group,
  name,
  package: owner,
  version,
  disabled,
  rivals,
}: EntryPointStatus): string {
  const clash = rivals.length > 0 ? `, also claimed by ${rivals.join(" and ")}` : "";
  return `${group}: ${name} (${owner} ${version}${disabled ? ", disabled" : clash})`;
}

export class ListCommand extends OffshootCommand {
  static override paths = [["list"]];
  static override usage = Command.Usage({
    description: "Show the installed plugins and the entry points",
    details:
      "Gives each plugin's classes, libraries and powers, and the files that differ from the manifest, then the folders that are not installed yet, and what the project's packages offer. Runs no plugin code.",
    examples: [
      ["List the plugins", "$0 list"],
      ["As data", "$0 list --json"],
    ],
  });

  override json = jsonOption();

  async run(): Promise<number> {
    const { output } = this;
    const project = await openProject();
    const { listPlugins } = await import("../../host/plugins/installed/status.ts");
    const plugins = listPlugins(project);
    const { listEntryPoints } = await import("../../host/plugins/entry-points/status.ts");
    const { entryPoints, problems } = listEntryPoints(project);
    for (const problem of problems) output.warn(problem);
    const notInstalled = waitingPlugins(project);
    if (this.json) {
      output.json({ plugins, notInstalled, entryPoints });
      return EXIT.ok;
    }
    const installed = new Set(plugins.map(({ name }) => name));
    for (const plugin of plugins) this.#show(plugin, installed);
    if (plugins.length === 0) output.print("No plugins are installed.");
    if (notInstalled.length > 0) output.print(printable(describeWaiting(notInstalled)));
    if (entryPoints.length > 0) output.print(`\n${output.paint("bold", "Entry points")}`);
    for (const entryPoint of entryPoints) output.print(`  ${printable(describeEntryPoint(entryPoint))}`);
    return EXIT.ok;
  }

  #show(plugin: PluginStatus, installed: Set<string>): void {
    const { output } = this;
    const mode = plugin.trusted ? output.paint("yellow", "trusted, not sandboxed") : "sandboxed";
    output.print(`${output.paint("bold", printable(`${plugin.name} - ${plugin.version}`))} (${mode})`);
    for (const fact of facts(plugin, installed)) output.print(`  ${printable(fact)}`);
    for (const { file, problem } of plugin.differences) {
      output.print(
        `  ${output.paint("red", "differs from the manifest:")} ${printable(`${file} ${problem}`)}`,
      );
    }
  }
}
