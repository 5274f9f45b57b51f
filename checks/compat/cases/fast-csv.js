import { writeToString } from "fast-csv";

export default function use() {
  return writeToString([{ a: 1, b: "x,y" }], { headers: true });
}
