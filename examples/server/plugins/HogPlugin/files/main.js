import { ExportFormat } from "offshoot:pluggables";

/** Takes memory until there is none. */
export class Hog extends ExportFormat {
  contentType = "text/plain";

  export() {
    const hoard = [];
    for (;;) hoard.push(new Array(100_000).fill(hoard.length));
  }
}
