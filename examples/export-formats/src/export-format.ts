import { accepted, expected, forbidden, Pluggable } from "offshoot";

export type Row = Record<string, string | number>;

export class ExportFormat extends Pluggable {
  @accepted name = "Export Format";

  @expected export(_rows: Row[]): string {
    throw new Error("not implemented");
  }

  @forbidden static isAnExportFormat(): boolean {
    return true;
  }

  /** Has no marker, so it is the application's alone. It runs here, and calls the plugin's `export`. */
  report(rows: Row[]): string {
    return `--- ${this.name} ---\n${this.export(rows)}`;
  }
}
