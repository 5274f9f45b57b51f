import pug from "pug";

export default function use() {
  return pug.render("ul\n  each n in list\n    li= n", { list: [1, "<"] });
}
