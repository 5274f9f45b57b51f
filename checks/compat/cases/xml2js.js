import xml2js from "xml2js";

export default async function use() {
  return new xml2js.Builder().buildObject(await xml2js.parseStringPromise('<a b="1"><c>2</c></a>'));
}
