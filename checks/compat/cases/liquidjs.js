import { Liquid } from "liquidjs";

export default function use() {
  return new Liquid().parseAndRender("{{ name | capitalize | append: '!' }}", { name: "you" });
}
