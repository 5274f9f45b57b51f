import Handlebars from "handlebars";

export default function use() {
  return Handlebars.compile("{{#each items}}<{{this}}>{{/each}}")({ items: ["a", "&"] });
}
