import { Plugin } from "offshoot/sdk";

export default class ProbePlugin extends Plugin {
  static version = "0.1.0";
  static files = [{ path: "probe.js", pluggable: "ExportFormat" }];
  static config = { nested: { width: 1 } };
  static permissions = {
    net: ["api.example.com"],
    storage: true,
    services: ["double"],
    env: ["PROBE_TOKEN"],
  };
}
