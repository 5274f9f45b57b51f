import { Plugin } from "offshoot/sdk";

export default class ShapesPlugin extends Plugin {
  static version = "0.1.0";
  static files = [
    { path: "shapes/circle.ts", pluggable: "Shape" },
    { path: "shapes/square.ts", pluggable: "Shape" },
    { path: "shapes/triangle.ts", pluggable: "Shape" },
    { path: "helpers/round.ts" },
  ];
  static config = { decimals: 2 };

  static onInstall(): void {
    console.log("Three shapes are ready.");
  }
}
