import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkout } from "./project.js";

/** The README's tour: the commands that set it up, its files, the commands that run it, and what they print. */
export function readmeTour() {
  const [, tour] = /^## A tour$([\s\S]*?)^## /m.exec(readFileSync(join(checkout, "README.md"), "utf8"));
  const blocks = [...tour.matchAll(/^```(\w+)\n([\s\S]*?)^```$/gm)].map(([, language, text]) => ({
    language,
    text,
  }));
  const inLanguages = (...languages) =>
    blocks.filter(({ language }) => languages.includes(language)).map(({ text }) => text);
  const [setUp, commands] = inLanguages("sh");
  const files = Object.fromEntries(
    inLanguages("ts", "yaml").map((text) => [/^(?:\/\/|#) (\S+)/.exec(text)[1], text]),
  );
  return { setUp, files, commands, output: inLanguages("text")[0] };
}
