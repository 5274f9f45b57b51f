import { Parser } from "@json2csv/plainjs";

export default function use() {
  return new Parser().parse([{ a: 1, b: 'x"y' }]);
}
