import pdfmake from "pdfmake";
import Roboto from "pdfmake/fonts/Roboto.js";

export default async function use() {
  pdfmake.addFonts(Roboto);
  const file = await pdfmake.createPdf({ content: ["Hello from pdfmake!"], compress: false }).getBuffer();
  return file.toString("latin1").match(/\[<.*TJ/g);
}
