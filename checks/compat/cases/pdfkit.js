import { buffer } from "node:stream/consumers";
import PDFDocument from "pdfkit";

export default async function use() {
  const doc = new PDFDocument({ info: { CreationDate: new Date(0) }, compress: false });
  doc.font("Times-Roman").fontSize(25).text("Some text", 100, 100);
  const width = doc.widthOfString("Some text");
  doc.end();
  return [width, (await buffer(doc)).length];
}
