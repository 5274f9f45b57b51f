import { Pluggable } from "offshoot";

/** A plugin defines `contentType`, and `export(rows)`, which returns the text. */
export class ExportFormat extends Pluggable {
  static protocol = { expected: ["contentType", "export"] };

  contentType = "text/plain";

  export(_rows) {
    throw new Error("not implemented");
  }
}
