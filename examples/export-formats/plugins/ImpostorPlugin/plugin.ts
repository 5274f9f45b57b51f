import { Plugin } from "offshoot/sdk";

export default class ImpostorPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "export_formats/impostor.ts", pluggable: "ExportFormat" }];
}
