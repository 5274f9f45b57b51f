import JSZip from "jszip";
import mammoth from "mammoth";

export default async function use() {
  const body = "<w:body><w:p><w:r><w:rPr><w:b/></w:rPr><w:t>Hello</w:t></w:r></w:p></w:body>";
  const xml = `<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">${body}</w:document>`;
  const buffer = await new JSZip().file("word/document.xml", xml).generateAsync({ type: "nodebuffer" });
  return await mammoth.convertToHtml({ buffer });
}
