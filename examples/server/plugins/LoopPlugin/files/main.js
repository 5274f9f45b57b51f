import { ExportFormat } from "offshoot:pluggables";

/** Never returns. */
export class Loop extends ExportFormat {
  contentType = "text/plain";

  export() {
    for (;;);
  }
}
