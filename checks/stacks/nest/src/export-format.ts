import { accepted, expected, forbidden, Pluggable } from "offshoot/sdk";
import { Report } from "./report.entity";

export class ExportFormat extends Pluggable {
  static entity = Report;
  @accepted name = "Export Format";
  @expected export(_data: unknown): string {
    throw new Error("not implemented");
  }
  @forbidden static isAnExportFormat(): boolean {
    return true;
  }
}
