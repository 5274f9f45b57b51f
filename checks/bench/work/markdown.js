import { marked } from "marked";

export function render(text) {
  return marked.parse(text);
}
