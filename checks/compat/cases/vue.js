import { createSSRApp, h } from "vue";
import { renderToString } from "vue/server-renderer";

export default function use() {
  return renderToString(createSSRApp({ render: () => h("p", { class: ["a", "b"] }, "<hi>") }));
}
