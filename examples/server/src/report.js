import { Pluggable } from "offshoot";

/** A plugin defines `lines(rows, onProgress)`, which yields a report a line at a time. */
export class Report extends Pluggable {
  static protocol = { expected: ["lines"] };

  lines(_rows, _onProgress) {
    throw new Error("not implemented");
  }
}
