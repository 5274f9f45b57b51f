import { Document, Packer, Paragraph } from "docx";

export default async function use() {
  return (await Packer.toBuffer(new Document({ sections: [{ children: [new Paragraph("Hi")] }] }))).toString(
    "latin1",
    0,
    2,
  );
}
