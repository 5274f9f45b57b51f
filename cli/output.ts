import type { Writable } from "node:stream";
import { printable } from "../host/project/text.ts";

const STYLES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], yellow: [33, 39] } as const;
const PIPED_PROGRESS_INTERVAL_MS = 3000;

export type Paint = (style: keyof typeof STYLES, text: string) => string;
type Stream = Writable & { isTTY?: boolean; columns?: number };

function isTerminal(stream: Stream): boolean {
  return stream.isTTY === true && process.env.TERM !== "dumb";
}

function hasColour(stream: Stream): boolean {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR === undefined ? isTerminal(stream) : !["0", "false"].includes(FORCE_COLOR);
}

function painter(stream: Stream): Paint {
  if (!hasColour(stream)) return (_style, text) => text;
  return (style, text) => `\x1b[${STYLES[style][0]}m${text}\x1b[${STYLES[style][1]}m`;
}

/** Results go to stdout, and all else to stderr. Pass a plugin's text through `printable` before `print` or `note`. */
export class Output {
  /** Colours text for stdout. */
  readonly paint: Paint;
  readonly #paintNote: Paint;
  readonly #stdout: Stream;
  readonly #stderr: Stream;
  #showsProgress = false;
  #lastProgress = performance.now();

  constructor({ stdout, stderr }: { stdout: Stream; stderr: Stream }) {
    this.#stdout = stdout;
    this.#stderr = stderr;
    this.paint = painter(stdout);
    this.#paintNote = painter(stderr);
  }

  print(line: string): void {
    this.clearProgress();
    this.#stdout.write(`${line}\n`);
  }

  /** Escapes what JSON leaves raw and a terminal would act on. The data that it parses to is the same. */
  json(value: unknown): void {
    const asUnits = (text: string): string =>
      text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
    const text = JSON.stringify(value, null, 2) ?? "null";
    this.print(
      text.replace(/[^\n -~]/gu, (character) =>
        printable(character) === character ? character : asUnits(character),
      ),
    );
  }

  note(line: string): void {
    this.clearProgress();
    this.#stderr.write(`${line}\n`);
  }

  warn(message: string): void {
    this.note(`${this.#paintNote("yellow", "warning:")} ${printable(message)}`);
  }

  error(message: string): void {
    this.note(`${this.#paintNote("red", "error:")} ${message.split("\n").map(printable).join("\n")}`);
  }

  /** On a terminal, one line that the next replaces. Elsewhere, a line every few seconds of a long job. */
  progress(message: string): void {
    if (isTerminal(this.#stderr)) {
      const line = printable(message).slice(0, (this.#stderr.columns || 80) - 1);
      this.#stderr.write(`\r\x1b[K${this.#paintNote("dim", line)}`);
      this.#showsProgress = true;
    } else if (performance.now() - this.#lastProgress > PIPED_PROGRESS_INTERVAL_MS) {
      this.#lastProgress = performance.now();
      this.note(printable(message));
    }
  }

  clearProgress(): void {
    if (this.#showsProgress) this.#stderr.write("\r\x1b[K");
    this.#showsProgress = false;
  }
}
