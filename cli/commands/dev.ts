import { Command, Option } from "clipanion";
import { formatFinding, printable } from "../../host/project/text.ts";
import type { DevRound } from "../../host/tools/dev/types.ts";
import { EXIT, OffshootCommand } from "../command.ts";

export class DevCommand extends OffshootCommand {
  static override paths = [["dev"]];
  static override usage = Command.Usage({
    description: "Review and reinstall a plugin on every save",
    details: `
      A version that fails is shown with its code, and the last good one stays installed. It never grants anything.

      An application opened with \`Host.open({ watch: true })\` picks up each new version.
    `,
    examples: [["Work on a plugin, until Ctrl+C", "$0 dev CsvPlugin"]],
  });

  name = Option.String({ name: "name" });
  sandbox = Option.Boolean("--sandbox", true, {
    description: "Trust every version to run in the host, with all of Node",
  });

  async run(): Promise<number> {
    const { output, name, sandbox } = this;
    const stop = new AbortController();
    // The first signal lets an install finish. A second does not wait, and the install is rolled back.
    for (const signal of ["SIGINT", "SIGTERM"])
      process.on(signal, () => (stop.signal.aborted ? process.exit(EXIT.refused) : stop.abort()));
    const { watchPlugin } = await import("../../host/tools/dev/watch.ts");
    await watchPlugin(name, {
      sandbox,
      signal: stop.signal,
      onRound: (round) => {
        for (const warning of round.warnings) output.warn(warning);
        this.#show(round);
        output.note("Watching for changes. Press Ctrl+C to stop.");
      },
    });
    return EXIT.ok;
  }

  #show(round: DevRound): void {
    const { output } = this;
    if (round.ok) {
      const { name, version, status, classes } = round.result;
      const verb =
        { installed: "Installed", unchanged: "Already installed" }[status as string] ?? "Reinstalled";
      output.print(
        `${output.paint("green", verb)} ${printable(`${name} ${version}: ${classes.join(", ") || "no classes"}`)}`,
      );
      return;
    }
    if (round.findings.length === 0) output.error(round.error.message);
    for (const finding of round.findings) {
      output[finding.severity === "error" ? "error" : "warn"](formatFinding(finding));
      if (finding.frame.length > 0) output.note(`${finding.frame.join("\n")}\n`);
    }
    output.note("This version was not installed.");
  }
}
