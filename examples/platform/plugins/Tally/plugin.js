import { Plugin } from "offshoot/sdk";

export default class Tally extends Plugin {
  static version = "1.0.0";
  static files = [{ path: "main.js", pluggable: "Handler" }];
  static permissions = { storage: true };
}
