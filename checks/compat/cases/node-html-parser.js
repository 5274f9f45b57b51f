import { parse } from "node-html-parser";

export default function use() {
  const root = parse('<ul id="list"><li>Hello &amp; bye</li></ul>');
  return [root.querySelector("#list li").text, root.firstChild.structure, root.toString()];
}
