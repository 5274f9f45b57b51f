import showdown from "showdown";

export default function use() {
  return new showdown.Converter().makeHtml("# Hi *there*");
}
