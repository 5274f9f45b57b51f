import { ExportFormat } from "offshoot:pluggables";
import { config } from "offshoot/sdk";
import { stringify } from "yaml";

export class YAMLExportFormat extends ExportFormat {
  name = "YAML";

  export(rows: unknown): string {
    return stringify(rows, { lineWidth: config.export_options.width });
  }
}
