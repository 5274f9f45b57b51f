import type { AnyNode } from "acorn";
import type { SourceFile } from "../../pipeline/bundle/types.ts";
import { unwrapCall } from "../../pipeline/review/flow/calls.ts";
import type { Evaluator } from "../../pipeline/review/flow/evaluator.ts";
import { isCall } from "../../pipeline/review/syntax/nodes.ts";
import { writesOf, writesOfCall } from "../../pipeline/review/syntax/writes.ts";
import { CHECKS } from "./checks/index.ts";
import type { Check, ExternalCall } from "./scan/check.ts";
import { FileScan } from "./scan/file-scan.ts";
import { ScriptScan } from "./scan/script-scan.ts";
import { usageOf } from "./scan/usage.ts";

function hooks<Name extends keyof Check>(name: Name): NonNullable<Check[Name]>[] {
  return CHECKS.flatMap((check) => check[name] ?? []);
}

const HOOKS = {
  file: hooks("file"),
  script: hooks("script"),
  node: hooks("node"),
  reference: hooks("reference"),
  call: hooks("call"),
  write: hooks("write"),
};

function callsAt(node: AnyNode, scan: ScriptScan): ExternalCall[] {
  const parts = isCall(node)
    ? unwrapCall(scan.flow, node, scan.module.frame)
    : node.type === "TaggedTemplateExpression" && { callee: node.tag, args: [node.quasi] };
  return parts
    ? scan.names(parts.callee).map((name) => ({ node, name, callee: parts.callee, args: parts.args }))
    : [];
}

function visit(node: AnyNode, scan: ScriptScan): void {
  for (const hook of HOOKS.node) hook(node, scan);
  if (node.written) return;
  for (const name of /Expression$|^Identifier$/.test(node.type) ? scan.names(node) : []) {
    const reference = { node, name, usage: usageOf(node) };
    for (const hook of HOOKS.reference) hook(reference, scan);
  }
  const calls = callsAt(node, scan);
  for (const call of calls) for (const hook of HOOKS.call) hook(call, scan);
  const writes = isCall(node)
    ? calls.flatMap(({ name, args }) => writesOfCall(node, name, args))
    : writesOf(node);
  for (const write of writes) for (const hook of HOOKS.write) hook(write, scan);
}

/** Runs every check on one file. */
export function scanFile(flow: Evaluator, source: SourceFile): FileScan {
  const module = flow.sources.module(source.id);
  const scan = module ? new ScriptScan(flow, module) : new FileScan(source);
  for (const hook of HOOKS.file) hook(scan);
  if (scan instanceof ScriptScan) {
    flow.refuel(scan.module);
    for (const node of scan.module.syntax.nodes) visit(node, scan);
    for (const hook of HOOKS.script) hook(scan);
    const message = "Review gave up following values in this file. Read it yourself.";
    if (flow.isExhausted || scan.hasTooManyUses) scan.reportAt("limit/analysis", 0, message, () => "");
  }
  return scan;
}
