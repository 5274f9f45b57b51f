import { CHUNK, type Line } from "../wire/line.ts";
import type { Verdict } from "../wire/messages.ts";

const KEPT_CHARACTERS = 16 * 1024;
const DRAIN_BYTES = 16 * CHUNK;
const scratch = Buffer.allocUnsafeSlow(CHUNK);
const LONGEST_VERDICT = 64 * 1024;
/** Exactly what JSON.stringify makes of a Verdict, so that nothing else is parsed. */
const VERDICT =
  /^\{("reason":"(timeout|deadline|memory)",)?"guests":\[(\[[1-9]\d*,(0|[1-9]\d*)\](,(?=\[)|(?=\])))*\]\}$/;
/** How Node and libuv report a call that the kernel's filter made fail. */
const REFUSED_CALL = /\bEPERM\b|\bENOSYS\b|Operation not permitted|Function not implemented/;
const OUT_OF_MEMORY =
  /out of memory|is_heap_oom|Allocation failed|invalid (size|array length|table size)|bad_alloc/i;

/** A runner's stderr: its watchdog's verdicts, and the engine's last words if it aborts. */
export class RunnerOutput {
  /** Counts the bytes that have arrived. */
  heard = 0;
  verdict: Verdict = { guests: [] };
  private readonly stderr: Line;
  private line = "";
  private other = "";

  constructor(stderr: Line) {
    this.stderr = stderr;
    stderr.listen(
      (chunk) => this.take(chunk),
      () => {},
    );
  }

  get outOfMemory(): boolean {
    return OUT_OF_MEMORY.test(this.other);
  }

  get refusedCall(): boolean {
    return REFUSED_CALL.test(this.other);
  }

  /** What it printed besides verdicts. */
  get text(): string {
    return (this.other + this.line).trim();
  }

  /** Reads what is there without the event loop. */
  drain(): void {
    for (let heard = -1, most = this.heard + DRAIN_BYTES; heard !== this.heard && this.heard < most; ) {
      heard = this.heard;
      const count = this.stderr.read(scratch, 0);
      if (count > 0) this.take(scratch.subarray(0, count));
    }
  }

  private take(chunk: Buffer): void {
    this.heard += chunk.length;
    const lines = (this.line + chunk.toString("latin1")).split("\n");
    this.line = (lines.pop() as string).slice(0, KEPT_CHARACTERS);
    for (const line of lines) {
      if (line.length <= LONGEST_VERDICT && VERDICT.test(line)) this.verdict = JSON.parse(line);
      else if (line && this.other.length < KEPT_CHARACTERS) this.other += `${line}\n`;
    }
  }
}
