import { Plugin } from "offshoot/sdk";

export default class HousePlugin extends Plugin {
  static version = "1.0.0";
  static plugins = ["ShapesPlugin@^0.1"];
  static files = [{ path: "house.ts", pluggable: "Shape" }];
}
