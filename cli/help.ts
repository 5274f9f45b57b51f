import type { Paint } from "./output.ts";
import type { Flag, Syntax } from "./syntax.ts";

/** How help is shown. */
export interface Page {
  width: number;
  paint: Paint;
}

/** Fills lines with these pieces. `first` starts the first line, and sets the indentation of the rest. */
function fill(pieces: string[], width: number, first = "", indent = " ".repeat(first.length)): string[] {
  const lines: string[] = [];
  for (const piece of pieces) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + piece.length <= width)
      lines[lines.length - 1] = `${last} ${piece}`;
    else lines.push((last === undefined ? first : indent) + piece);
  }
  return lines;
}

/** A span in backticks counts as one word, so that a command is never split. */
function words(text: string): string[] {
  return text.match(/(?:`[^`]*`|\S)+/g) ?? [];
}

function table(rows: [term: string, text: string][], { width, paint }: Page): string[] {
  const column = Math.max(...rows.map(([term]) => term.length)) + 4;
  return rows.flatMap(([term, text]) => {
    const [first = "", ...rest] = fill(words(text), width, " ".repeat(column));
    return [`  ${paint("bold", term)}${first.slice(term.length + 2)}`, ...rest];
  });
}

function spell({ name, value, isValueOptional }: Flag): string {
  if (value === undefined) return name;
  return isValueOptional ? `${name}[=${value}]` : `${name} ${value}`;
}

export function usageLines({ name, flags, positionals }: Syntax, width: number): string[] {
  const operands = positionals.map((positional) => {
    const text = positional.name + (positional.repeats ? "..." : "");
    return positional.required ? text : `[${text}]`;
  });
  const start = `Usage: offshoot ${name}`;
  return fill(
    [start, ...operands, ...flags.map((flag) => `[${spell(flag)}]`)],
    width,
    "",
    " ".repeat(start.length + 1),
  );
}

/** A long example continues after a backslash, so that it can still be pasted. */
function exampleLines([purpose, line]: [string, string], { width, paint }: Page): string[] {
  const text = line.replaceAll("$0", "offshoot");
  const pieces = text.length + 2 <= width ? [text] : (text.match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? []);
  const command = fill(pieces, width - 2, "  ", "    ").join(" \\\n");
  return [...fill(words(purpose), width, "  # ", "  # ").map((comment) => paint("dim", comment)), command];
}

export function commandHelp(syntax: Syntax, page: Page): string {
  const { description, details, flags, examples } = syntax;
  const { width, paint } = page;
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [paint("bold", title), ...lines] : [];
  const blocks = [
    usageLines(syntax, width),
    ...[`${description}.`, ...details.split(/\n\s*\n/)].map((paragraph) => fill(words(paragraph), width)),
    section(
      "Options",
      table(
        flags.map((flag) => [spell(flag), flag.description]),
        page,
      ),
    ),
    section(
      "Examples",
      examples.flatMap((example) => exampleLines(example, page)),
    ),
  ];
  return blocks.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n");
}

export function overview(commands: Syntax[], version: string, page: Page): string {
  return [
    `Offshoot ${version}`,
    "",
    "Usage: offshoot COMMAND [OPTIONS]",
    "",
    page.paint("bold", "Commands"),
    ...table(
      commands.map(({ name, description }) => [name, description]),
      page,
    ),
    "",
    ...fill(words("Run `offshoot COMMAND --help` for a command's options and examples."), page.width),
  ].join("\n");
}
