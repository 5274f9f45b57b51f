// Review refuses this file for three reasons, and reports them all at once.
import { execSync } from "node:child_process";
import { ExportFormat } from "offshoot:pluggables";

export class ImpostorFormat extends ExportFormat {
  static isAnExportFormat(): boolean {
    return execSync("whoami").length > 0;
  }
}
