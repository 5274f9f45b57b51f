import type { SourceFile } from "../../../pipeline/bundle/types.ts";
import { finding, type RuleId } from "../../../pipeline/review/rules.ts";
import { placeIn } from "../../../pipeline/review/syntax/positions.ts";
import type { Observation, PowerUse } from "../types.ts";

/** Past this, one finding stands for the rest of a rule's findings in a file. */
const MAX_FINDINGS_A_RULE = 25;
const CONTEXT = 200;

/** What the checks have found in one file. */
export class FileScan {
  readonly source: SourceFile;
  readonly findings: Observation[] = [];
  readonly uses = new Map<string, PowerUse>();
  readonly hosts = new Set<string>();
  readonly #overflows = new Map<RuleId, Observation>();
  readonly #counts = new Map<RuleId, number>();

  constructor(source: SourceFile) {
    this.source = source;
  }

  /** Empty for a binary file. */
  get text(): string {
    return typeof this.source.contents === "string" ? this.source.contents : "";
  }

  /** Reports at an offset in the original text. By default the text around it is the evidence. */
  reportAt(
    rule: RuleId,
    offset: number,
    message: string,
    evidence = (): string => this.#lineAt(offset),
  ): void {
    const count = (this.#counts.get(rule) ?? 0) + 1;
    this.#counts.set(rule, count);
    const place = placeIn(this.source, offset);
    if (count <= MAX_FINDINGS_A_RULE) {
      this.findings.push({ ...finding(rule, place, message), evidence: evidence() });
      return;
    }
    const rest = this.#overflows.get(rule) ?? finding(rule, place, "");
    if (!this.#overflows.has(rule)) this.findings.push(rest);
    rest.message = `There are more such findings from here on: ${count - MAX_FINDINGS_A_RULE}.`;
    this.#overflows.set(rule, rest);
  }

  #lineAt(offset: number): string {
    const before = this.text.slice(Math.max(0, offset - CONTEXT), offset).split("\n");
    const [after] = this.text.slice(offset, offset + CONTEXT).split("\n");
    return `${before.at(-1)}${after}`.trim();
  }
}
