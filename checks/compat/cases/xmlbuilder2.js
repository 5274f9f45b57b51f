import { convert, create } from "xmlbuilder2";

export default function use() {
  const xml = create({ version: "1.0" })
    .ele("root", { att: "val" })
    .ele("foo")
    .txt("a & b")
    .end({ prettyPrint: true });
  return [xml, convert(xml, { format: "object" })];
}
