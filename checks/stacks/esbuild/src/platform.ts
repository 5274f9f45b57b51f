// The parts that are further files or packages: the build's own thread, the kernel's filter and offshoot/postgres.
import { Host } from "offshoot";
import { postgresStorage } from "offshoot/postgres";
import { ExportFormat } from "./export-format.js";

const files = {
  "plugin.ts": `import { Plugin } from "offshoot/sdk";
    export default class Upload extends Plugin {
      static version = "1.0.0";
      static files = [{ path: "a.ts", pluggable: "ExportFormat" }];
    }`,
  "files/a.ts": `import { ExportFormat } from "offshoot:pluggables";
    export class Built extends ExportFormat { export() { return "built"; } }`,
};
await using host = await Host.open({ pluggables: [ExportFormat] });
const plugin = await host.load((await host.build({ files })).bytes);
const { Built } = plugin.discover(ExportFormat);
console.log(new Built().export({}), typeof postgresStorage, plugin.stats().confined);
