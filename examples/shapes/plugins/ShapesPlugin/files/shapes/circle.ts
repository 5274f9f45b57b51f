import { Shape } from "offshoot:pluggables";
import { round } from "../helpers/round.ts";

export class Circle extends Shape {
  name = "circle";

  area(): number {
    return round(Math.PI * (this.size / 2) ** 2);
  }
}
