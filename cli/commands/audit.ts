import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { Command, Option } from "clipanion";
import { fileError, usageError } from "../../host/project/errors.ts";
import { audit } from "../../host/tools/audit/index.ts";
import type { Severity } from "../../sdk/errors.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

function save(file: string, text: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw fileError("write", file, error);
  }
}

export class AuditCommand extends OffshootCommand {
  static override paths = [["audit"]];
  static override usage = Command.Usage({
    description: "Review plugins for security, without running them",
    details: `
      Gives a verdict on each plugin: what it can reach, what is new, and what needs a person. With no name it
      covers every plugin in the folder, installed or not, and the entry points.

      Exits with 0 when clean, 1 for findings at or above \`--fail-on\`, and 2 when it could not do its job.
    `,
    examples: [
      ["Audit everything", "$0 audit"],
      ["Audit a plugin before installing it", "$0 audit downloads/CsvPlugin"],
      ["Audit a release before taking it", "$0 audit npm:csv-plugin@^2"],
      ["Write a report for code scanning", "$0 audit --format sarif --output audit.sarif"],
      ["Accept today's findings", "$0 audit --baseline offshoot.baseline.json --update-baseline"],
    ],
  });

  targets = Option.Rest({ name: "name or path" });
  format = Option.String("--format", { description: "text (the default), json, sarif or markdown" });
  details = Option.Boolean("--details", false, { description: "List every library and finding" });
  file = Option.String("--output", { description: "Write the report to this file" });
  failOn = Option.String("--fail-on", "error", { description: "error (the default), warning or note" });
  baseline = Option.String("--baseline", {
    description: "A file of accepted findings, powers and libraries",
  });
  updateBaseline = Option.Boolean("--update-baseline", false, { description: "Accept what is found now" });
  reason = Option.String("--reason", { description: "Why the findings that the update adds are accepted" });
  override json = jsonOption();

  async run(): Promise<number> {
    const { output, file, baseline, details } = this;
    const { checkFormat, render } = await import("../../host/tools/audit/formats/index.ts");
    const { summaryLine } = await import("../../host/tools/audit/formats/wording.ts");
    const format = checkFormat(this.format ?? (this.json ? "json" : "text"));
    if (this.json && format !== "json") throw usageError(`--json contradicts --format ${format}. Give one.`);
    if (file && baseline && resolve(file) === resolve(baseline))
      throw usageError("--output would overwrite the baseline. Name another file.");
    let count = "";
    output.progress("Bundling the plugins");
    const report = await audit({
      targets: this.targets,
      failOn: this.failOn as Severity,
      baseline,
      updateBaseline: this.updateBaseline,
      reason: this.reason,
      onProgress({ done, total }) {
        count = `Audited ${done} of ${total} plugins. `;
        output.progress(count.trim());
      },
      onFetch: output.progress.bind(output),
      onScan: ({ plugin, library }) =>
        output.progress(`${count}Reading ${library ? `${library}, for ` : ""}${plugin}`),
    });
    if (file) {
      save(file, render(report, format, { details }));
      output.note(summaryLine(report));
    } else {
      output.print(render(report, format, { details }, output.paint).trimEnd());
    }
    if (this.updateBaseline)
      output.note("The baseline was updated. Review its changes before you commit it.");
    return report.passed ? EXIT.ok : EXIT.refused;
  }
}
