import avro from "avsc";

export default function use() {
  const kind = { type: "enum", name: "Kind", symbols: ["CAT", "DOG"] };
  const type = avro.Type.forSchema({
    type: "record",
    name: "Pet",
    fields: [
      { name: "kind", type: kind },
      { name: "name", type: "string" },
    ],
  });
  const bytes = type.toBuffer({ kind: "CAT", name: "Blåbær" });
  return [bytes.toString("hex"), type.fromBuffer(bytes)];
}
