import markdownIt from "markdown-it";

export default function use() {
  return markdownIt({ linkify: true }).render("| a |\n|---|\n| www.example.com &copy; |");
}
