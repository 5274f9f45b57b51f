import { Window } from "happy-dom";

export default function use() {
  const { document } = new Window({ url: "https://localhost:8080" });
  document.body.innerHTML = '<div class="container"></div>';
  document.querySelector(".container").appendChild(document.createElement("button"));
  return document.body.innerHTML;
}
