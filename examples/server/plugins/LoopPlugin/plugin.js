import { Plugin } from "offshoot/sdk";

export default class LoopPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "main.js", pluggable: "ExportFormat" }];
}
