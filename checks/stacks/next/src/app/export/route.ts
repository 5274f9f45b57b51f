import { discover } from "offshoot";
import { ExportFormat } from "@/export-format";

export async function GET() {
  const { YAMLExportFormat } = await discover(ExportFormat, { async: true });
  const format = new YAMLExportFormat();
  const text = await format.export({ a: 1 });
  return new Response(`${await format.name} ${format instanceof ExportFormat}\n${text}`);
}
