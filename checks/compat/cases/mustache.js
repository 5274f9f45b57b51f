import Mustache from "mustache";

export default function use() {
  return Mustache.render("{{#list}}{{.}},{{/list}}", { list: ["<", 2] });
}
