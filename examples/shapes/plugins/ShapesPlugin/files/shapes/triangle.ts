import { Shape } from "offshoot:pluggables";
import { round } from "../helpers/round.ts";

export class Triangle extends Shape {
  name = "triangle";

  area(): number {
    return round((Math.sqrt(3) / 4) * this.size ** 2);
  }
}
