import { Pluggable } from "offshoot";

/** A plugin defines `handle({ id, input })`, which returns text. It may be called again with the same `id`. */
export class Handler extends Pluggable {
  static protocol = { expected: ["handle"] };

  handle(_job) {
    throw new Error("not implemented");
  }
}
