import { Shape } from "offshoot:pluggables";
import { round } from "../helpers/round.ts";

export class Square extends Shape {
  name = "square";

  area(): number {
    return round(this.size ** 2);
  }
}
