import { ExportFormat } from "@acme/core";

export class TsvFormat extends ExportFormat {
  export(data) {
    return Object.values(data).join("\t");
  }
}
