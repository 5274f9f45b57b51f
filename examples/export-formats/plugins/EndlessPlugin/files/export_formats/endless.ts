import { ExportFormat } from "offshoot:pluggables";

export class EndlessFormat extends ExportFormat {
  export(): string {
    while (true) {}
  }
}
