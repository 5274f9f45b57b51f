import { load } from "cheerio";

export default function use() {
  const $ = load("<ul><li class=a>one<li>two &amp; three</ul>");
  $("li.a").addClass("first");
  return [$("li").last().text(), $.html()];
}
