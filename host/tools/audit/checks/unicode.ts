import { quoted } from "../../../pipeline/review/rules.ts";
import type { Check } from "../scan/check.ts";
import type { FileScan } from "../scan/file-scan.ts";

const REORDERS = /[\u202a-\u202e\u2066-\u2069]/;
/** Invisible characters, controls that rewrite a terminal, and line ends that only JavaScript sees. */
const INVISIBLE = /(?:[\p{Default_Ignorable_Code_Point}\u2028\u2029]|(?![\t\n\f])\p{Cc}){1,200}/gu;
const EMOJI = /[\p{Extended_Pictographic}\p{Emoji_Modifier}]$/u;
const FOREIGN_LETTER = /(?!\p{Script=Latin})[\p{L}\p{M}](?<!\p{Default_Ignorable_Code_Point})/u;
const FLAG_TAGS = /^[\u{e0061}-\u{e007a}\u{e0030}-\u{e0039}]{3,6}\u{e007f}$/u;
const SHAPES_TEXT = /^(?:[\u200b-\u200f\u061c]|\p{Variation_Selector}){1,2}$/u;

/** Emoji and several scripts need joiners, selectors and direction marks. */
function isOrdinaryWriting(run: string, before: string, after: string): boolean {
  if (before.endsWith("\u{1f3f4}") && FLAG_TAGS.test(run)) return true;
  if (run === "\ufe0f" && after.startsWith("\u20e3")) return true;
  if (run === "\u00ad") return /\p{L}$/u.test(before) && /^\p{L}/u.test(after);
  return SHAPES_TEXT.test(run) && (EMOJI.test(before) || FOREIGN_LETTER.test(before + after));
}

function codePoint(text: string): string {
  return `U+${(text.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0")}`;
}

function checkCharacters(scan: FileScan): void {
  const { text } = scan;
  let lineEnd = -1;
  let reported = new Set<string>();
  for (const { index, 0: run } of text.matchAll(INVISIBLE)) {
    if (index > lineEnd)
      [lineEnd, reported] = [(text.indexOf("\n", index) + 1 || text.length + 1) - 1, new Set()];
    const reordering = REORDERS.exec(run)?.[0];
    const rule = reordering ? "unicode/bidirectional" : "unicode/hidden";
    const end = index + run.length;
    if (
      reported.has(rule) ||
      isOrdinaryWriting(run, text.slice(Math.max(0, index - 2), index), text.slice(end, end + 2))
    )
      continue;
    reported.add(rule);
    const effect = reordering
      ? "makes this line read differently from how it runs"
      : "cannot be seen in an editor";
    scan.reportAt(
      rule,
      index,
      `The character ${codePoint(reordering ?? run)} ${effect}. Remove it, or write it as an escape.`,
    );
  }
}

/** Cyrillic and Greek letters that pass for Latin ones, and the letters that pass for punctuation. */
const LOOK_ALIKE = /[аеорсухіјѕԁһԛԝАВЕКМНОРСТХІЈЅοΑΒΕΖΗΙΚΜΝΟΡΤΥΧǃǀ]/;

/** Characters that make the source look like something it is not. */
export const unicode: Check = {
  file(scan) {
    if (scan.source.loader !== "text" && scan.source.loader !== "json") checkCharacters(scan);
  },

  node(node, scan) {
    const id = node.type === "MemberExpression" && !node.computed ? node.property : node;
    if (id.type !== "Identifier" || !LOOK_ALIKE.test(id.name)) return;
    const foreign = id.name.match(/[^\0-\x7f]/gu) ?? [];
    if (/[a-z]/i.test(id.name) && foreign.every((letter) => LOOK_ALIKE.test(letter))) {
      const message = `${quoted(id.name)} holds ${codePoint(foreign[0] as string)}, which only looks like ASCII. Retype the name.`;
      scan.report("unicode/confusable", id, message);
    }
  },
};
