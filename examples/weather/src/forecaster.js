import { Pluggable } from "offshoot";

export class Forecaster extends Pluggable {
  static protocol = { expected: ["forecast"] };

  /** Resolves to `{ celsius, sky }`. */
  async forecast(_city) {
    throw new Error("not implemented");
  }
}
