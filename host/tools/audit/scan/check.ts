import type { AnyNode } from "acorn";
import type { Write } from "../../../pipeline/review/syntax/writes.ts";
import type { FileScan } from "./file-scan.ts";
import type { ScriptScan } from "./script-scan.ts";
import type { Usage } from "./usage.ts";

/** An expression that may be something from outside the plugin. */
export interface Reference {
  node: AnyNode;
  /** As the evaluator names it, whatever the source calls it: `eval`, `process.env`, `node:fs/promises.open`. */
  name: string;
  usage: Usage;
}

/** A call of something from outside, with `new`, `call`, `apply` and template tags seen through. */
export interface ExternalCall {
  node: AnyNode;
  name: string;
  callee: AnyNode;
  args: AnyNode[];
}

/**
 * The unit behind one or two rules. It has a hook for each kind of thing that it wants to see. Its messages end in one
 * sentence of advice for the code's author, which in-libraries.ts replaces in a library.
 */
export interface Check {
  /** Any file, parsed or not. */
  file?(scan: FileScan): void;
  /** A parsed file as a whole. */
  script?(scan: ScriptScan): void;
  node?(node: AnyNode, scan: ScriptScan): void;
  reference?(reference: Reference, scan: ScriptScan): void;
  call?(call: ExternalCall, scan: ScriptScan): void;
  write?(write: Write, scan: ScriptScan): void;
}
