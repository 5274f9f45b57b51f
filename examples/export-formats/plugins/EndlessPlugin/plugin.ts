import { Plugin } from "offshoot/sdk";

export default class EndlessPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "export_formats/endless.ts", pluggable: "ExportFormat" }];
}
