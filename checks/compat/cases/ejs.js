import ejs from "ejs";

export default function use() {
  return ejs.render("<% for (const n of list) { %><%= n %>;<% } %>", { list: ["<", 2] });
}
