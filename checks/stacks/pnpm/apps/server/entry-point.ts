import { ExportFormat } from "@acme/core";
import { Host } from "offshoot";

await using host = await Host.open();
const TsvFormat = await host.entryPoints("acme.formats")[0].load();
const format = new TsvFormat();
console.log(format instanceof ExportFormat, format.export({ a: 1, b: 2 }));
