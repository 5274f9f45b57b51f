import less from "less";

export default async function use() {
  return (await less.render("@c: red; a { b { color: @c } }")).css;
}
