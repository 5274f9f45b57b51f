import { createElement } from "react";
import { renderToString } from "react-dom/server";

export default function use() {
  return renderToString(createElement("p", { className: "a" }, "<hi>"));
}
