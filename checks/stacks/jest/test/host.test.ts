import { Host } from "offshoot";
import { ExportFormat } from "../src/export-format";

test("the tour gets the very class that the test imports", async () => {
  await using host = await Host.open();
  const { YAMLExportFormat } = host.discover("ExportFormat");
  expect(Object.getPrototypeOf(YAMLExportFormat)).toBe(ExportFormat);
  expect(new YAMLExportFormat().export({ a: 1 })).toBe("a: 1\n");
});
