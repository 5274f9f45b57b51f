import { Pluggable } from "offshoot";

export class ExportFormat extends Pluggable {
  static protocol = { expected: ["export"], accepted: ["name"], forbidden: ["static isAnExportFormat"] };
  name = "Export Format";
  export(_data: unknown): string {
    throw new Error("not implemented");
  }
  static isAnExportFormat(): boolean {
    return true;
  }
}
