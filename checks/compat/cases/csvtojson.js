import fs from "node:fs";
import csv from "csvtojson";

export default async function use() {
  fs.mkdirSync("out");
  fs.writeFileSync("out/a.csv", "a,b\n1,2\n");
  return await csv().fromFile("out/a.csv");
}
