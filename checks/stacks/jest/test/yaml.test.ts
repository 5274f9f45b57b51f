import { loadPlugin } from "offshoot/testing";
import { ExportFormat } from "../src/export-format";

test("exports YAML", async () => {
  await using plugin = await loadPlugin("plugins/YAMLExportFormatPlugin");
  const { YAMLExportFormat } = plugin.discover(ExportFormat);
  const format = new YAMLExportFormat();
  expect(format).toBeInstanceOf(ExportFormat);
  expect(format.export({ a: 1 })).toBe("a: 1\n");
});
