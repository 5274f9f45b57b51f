import { Shape } from "offshoot:pluggables";
import { discover } from "offshoot/sdk";

export class House extends Shape {
  name = "house";

  area(): number {
    // These classes stay in ShapesPlugin's isolate.
    const { Square, Triangle } = discover<Shape>("Shape");
    return new Square(this.size).area() + new Triangle(this.size).area();
  }
}
