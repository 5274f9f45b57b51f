import { printable } from "../../../project/text.ts";

/** CI runners obey `::name::` at the start of a line, and `##[name]` or `##vso[name]` anywhere in one. */
const COMMAND_MARK = /(?<=:):|(?<=#)#/g;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** What GitHub would turn into a mention, a reference, a link or an emoji. */
const LINKS_ITSELF = /[@#]|:\S|www\.|GH-\d/i;

function asEscapes(text: string): string {
  return text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function visible(text: string): string {
  return printable(text).replace(INVISIBLE, asEscapes);
}

/** One line for a terminal or a CI log. */
export function inertText(text: string): string {
  return visible(text).replace(COMMAND_MARK, "\\$&");
}

/** JSON that is safe to print in a log. It parses to the same data. */
export function inertJson(value: unknown): string {
  const json = JSON.stringify(value, null, 2)
    .replace(/[^\n -~]/gu, (character) =>
      visible(character) === character ? character : asEscapes(character),
    )
    .replace(COMMAND_MARK, asEscapes);
  return `${json}\n`;
}

function asEntities(text: string): string {
  return text.replace(/[!#$&*:<>@[\\\]_`|~]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Code that GitHub will not link. What could end a code span or a table cell goes in as entities. */
export function markdownCode(text: string): string {
  const isPlain = /^[\w@./:*, +-]+$/.test(text) && !text.includes("::");
  return isPlain ? `\`${text}\`` : `<code>${asEntities(visible(text))}</code>`;
}

/** Prose for the middle of a line or a table cell. */
export function markdownText(text: string): string {
  return visible(text).replace(/\S+/g, (word) =>
    LINKS_ITSELF.test(word) ? markdownCode(word) : asEntities(word),
  );
}
