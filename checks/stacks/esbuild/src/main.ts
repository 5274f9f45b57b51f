import { Host } from "offshoot";
import { ExportFormat } from "./export-format.js";

async function main() {
  const host = await Host.open({ pluggables: [ExportFormat] });
  const { YAMLExportFormat } = host.discover("ExportFormat");
  const format = new YAMLExportFormat();
  console.log(format.name, format instanceof ExportFormat);
  console.log(format.export({ a: 1 }));
  await host.close();
}
main();
