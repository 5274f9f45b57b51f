import writeXlsxFile from "write-excel-file/node";

export default async function use() {
  const file = await writeXlsxFile([[{ value: "Name", fontWeight: "bold" }], [{ value: "One" }]]).toBuffer();
  return [...new Set(file.toString("latin1").match(/xl\/[\w/]+\.xml/g))].sort();
}
