import { codeToHtml } from "shiki";

export default async function use() {
  return await codeToHtml("const a = 1", { lang: "javascript", theme: "vitesse-dark" });
}
