import { XMLParser } from "fast-xml-parser";

export default function use() {
  return new XMLParser({ ignoreAttributes: false }).parse('<a id="1"><b>2</b><b>x</b></a>');
}
