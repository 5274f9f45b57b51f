import ExcelJS from "exceljs";

export default async function use() {
  const book = new ExcelJS.Workbook();
  book.addWorksheet("Data").addRow(["a", 1]);
  const read = await new ExcelJS.Workbook().xlsx.load(await book.xlsx.writeBuffer());
  return read.getWorksheet("Data").getRow(1).values;
}
