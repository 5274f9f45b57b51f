import Docxtemplater from "docxtemplater";
import PizZip from "pizzip";

export default function use() {
  const zip = new PizZip();
  zip.file(
    "[Content_Types].xml",
    '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"><Override PartName="/word/document.xml" ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>',
  );
  zip.file(
    "word/document.xml",
    '<w:document xmlns:w="urn:w"><w:body><w:p><w:r><w:t>Hello {name}</w:t></w:r></w:p></w:body></w:document>',
  );
  const doc = new Docxtemplater(zip, { paragraphLoop: true, linebreaks: true });
  doc.render({ name: "John" });
  return [doc.getFullText(), doc.toBuffer().length > 0];
}
