import { Command, Option } from "clipanion";
import isNewer from "semver/functions/gt.js";
import type { PluginVersions } from "../../host/plugins/registry/types.ts";
import { printable } from "../../host/project/text.ts";
import { outdatedPlugins } from "../../host/tools/index.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

function advice({
  name,
  package: from,
  range,
  installed,
  wanted,
  latest,
  latestNeedsApi,
  error,
}: PluginVersions): string[] {
  const command = (spec: string): string =>
    `\`offshoot install ${/^[\w@:./-]+$/.test(spec) ? spec : `"${spec}"`}\``;
  const lines: string[] = [];
  if (wanted && wanted !== installed)
    lines.push(`${name}: for ${wanted}, run ${command(`npm:${from}${range ? `@${range}` : ""}`)}.`);
  if (!wanted && !error) lines.push(`${name}: no release in its range fits this application.`);
  if (!latest || latest === wanted || !isNewer(latest, installed)) return lines;
  const step = latestNeedsApi
    ? `needs api_version ${latestNeedsApi}`
    : `is outside its range. For that, run ${command(`npm:${from}@^${latest}`)}`;
  return [...lines, `${name}: ${latest} ${step}.`];
}

export class OutdatedCommand extends OffshootCommand {
  static override paths = [["outdated"]];
  static override usage = Command.Usage({
    description: "Show newer releases of the plugins from a registry",
    details:
      "Wanted is the release that the installed range gives now, among those that fit api_version. Latest is the registry's. Changes nothing.",
    examples: [
      ["Look for upgrades", "$0 outdated"],
      ["As data", "$0 outdated --json"],
    ],
  });

  names = Option.Rest({ name: "name" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output } = this;
    const rows = await outdatedPlugins({ names: this.names, onProgress: output.progress.bind(output) });
    if (this.json) output.json(rows);
    else if (rows.length === 0) output.print("No installed plugin came from a registry.");
    else this.#show(rows);
    const errors = rows.flatMap(({ error }) => error ?? []);
    for (const error of errors) output.error(error);
    return errors.length > 0 ? EXIT.broken : EXIT.ok;
  }

  #show(rows: PluginVersions[]): void {
    const { output } = this;
    const heading = ["Plugin", "Installed", "Wanted", "Latest", "Package"];
    const cells = rows.map((row) =>
      [
        row.name,
        row.installed,
        row.wanted ?? "-",
        row.latest ?? "-",
        row.package + (row.range ? `@${row.range}` : ""),
      ].map(printable),
    );
    const widths = heading.map((_, column) =>
      Math.max(...[heading, ...cells].map((line) => line[column]?.length ?? 0)),
    );
    const layOut = (line: string[]): string =>
      line
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd();
    output.print(output.paint("bold", layOut(heading)));
    for (const line of cells) output.print(layOut(line));
    const lines = rows.flatMap(advice);
    if (lines.length > 0) output.print(["", ...lines.map(printable)].join("\n"));
  }
}
