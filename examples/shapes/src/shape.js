import { Pluggable } from "offshoot";

export class Shape extends Pluggable {
  static protocol = { expected: ["area"], accepted: ["name"], exposed: ["size"] };

  name = "shape";

  constructor(size) {
    super();
    this.size = size;
  }

  static onFileInstall({ path }) {
    console.log(`New shape file: ${path}`);
  }

  static onFileUninstall({ path }) {
    console.log(`Shape file withdrawn: ${path}`);
  }

  area() {
    throw new Error("A plugin defines this.");
  }

  // Runs in the host, and calls the plugin's area().
  describe(unit) {
    return `A ${this.name} of size ${this.size} covers ${this.area()} ${unit}²`;
  }
}
