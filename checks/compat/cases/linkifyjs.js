import * as linkify from "linkifyjs";

export default function use() {
  return linkify.find("Any links to example.com here? Or test@example.com");
}
