import { Command } from "clipanion";
import type { Check } from "../../host/tools/doctor/types.ts";
import { EXIT, jsonOption, OffshootCommand } from "../command.ts";

const COLOURS = { ok: "green", warning: "yellow", failed: "red", skipped: "dim" } as const;
const INDENT = " ".repeat(19);

export class DoctorCommand extends OffshootCommand {
  static override paths = [["doctor"]];
  static override usage = Command.Usage({
    description: "Check Node, the engine, a real runner and the project",
    details:
      "Gives the fix for each problem, and exits with 1 if a check fails. Runs no plugin code and changes nothing.",
    examples: [["Check this machine and project", "$0 doctor"]],
  });

  override json = jsonOption();

  async run(): Promise<number> {
    const { diagnose } = await import("../../host/tools/doctor/diagnose.ts");
    const diagnosis = await diagnose();
    if (this.json) this.output.json(diagnosis);
    else for (const check of diagnosis.checks) this.#show(check);
    return diagnosis.ok ? EXIT.ok : EXIT.refused;
  }

  #show({ name, status, message, fix }: Check): void {
    const { output } = this;
    const text = message.replaceAll("\n", `\n${INDENT}`);
    output.print(`${output.paint(COLOURS[status], status.padEnd(9))}${name.padEnd(10)}${text}`);
    if (fix) output.print(`${INDENT}${output.paint("bold", "Fix:")} ${fix}`);
  }
}
