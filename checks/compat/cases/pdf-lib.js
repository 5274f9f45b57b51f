import { PDFDocument } from "pdf-lib";

export default async function use() {
  const pdf = await PDFDocument.create();
  pdf.addPage([200, 100]).drawText("Hello");
  return (await PDFDocument.load(await pdf.save())).getPage(0).getSize();
}
