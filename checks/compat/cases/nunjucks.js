import nunjucks from "nunjucks";

export default function use() {
  return nunjucks.renderString("{% for n in list %}{{ n | upper }}{% endfor %}", { list: ["a", "<"] });
}
