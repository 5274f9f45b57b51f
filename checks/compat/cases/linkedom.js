import { parseHTML } from "linkedom";

export default function use() {
  return parseHTML("<html><body><p id=a>one</p></body></html>").document.querySelector("#a").outerHTML;
}
