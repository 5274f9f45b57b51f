import { DOMParser, XMLSerializer } from "@xmldom/xmldom";

export default function use() {
  return new XMLSerializer().serializeToString(
    new DOMParser().parseFromString("<a><b c='1'/></a>", "text/xml"),
  );
}
