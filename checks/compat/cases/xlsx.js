import { read, utils, write } from "xlsx";

export default function use() {
  const book = utils.book_new();
  utils.book_append_sheet(book, utils.json_to_sheet([{ a: 1, b: "é" }]), "Data");
  return utils.sheet_to_json(read(write(book, { type: "buffer", bookType: "xlsx" })).Sheets.Data);
}
