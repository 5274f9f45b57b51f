import { Plugin } from "offshoot/sdk";

export default class YAMLExportFormatPlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "export_formats/yaml.ts", pluggable: "ExportFormat" }];
  static libraries = ["yaml@^2"];
  static config = { export_options: { width: 80 } };

  static onInstall(): void {
    console.log("Hello from inside the sandbox");
  }
}
