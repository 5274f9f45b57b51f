import { Plugin } from "offshoot/sdk";

export default class CSVExportFormatPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "export_formats/csv.ts", pluggable: "ExportFormat" }];
}
