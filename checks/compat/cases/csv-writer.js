import fs from "node:fs";
import { createObjectCsvWriter } from "csv-writer";

export default async function use() {
  fs.mkdirSync("out");
  await createObjectCsvWriter({ path: "out/a.csv", header: [{ id: "name", title: "NAME" }] }).writeRecords([
    { name: "Bob, Jr" },
  ]);
  return fs.readFileSync("out/a.csv", "utf8");
}
