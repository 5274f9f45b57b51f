import { codeToHtml } from "shiki";

export default async function use() {
  // With its default time limit, the result depends on how busy the machine is.
  return await codeToHtml("const a = 1", { lang: "javascript", theme: "vitesse-dark", tokenizeTimeLimit: 0 });
}
