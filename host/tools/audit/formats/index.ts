import { usageError } from "../../../project/errors.ts";
import type { AuditFormat, AuditReport, FormatOptions } from "../types.ts";
import { inertJson } from "./escape.ts";
import { renderMarkdown } from "./markdown.ts";
import { renderSarif } from "./sarif.ts";
import { type Paint, renderText } from "./text.ts";

const RENDERERS: Record<AuditFormat, (report: AuditReport, options: FormatOptions, paint?: Paint) => string> =
  {
    text: renderText,
    json: inertJson,
    sarif: renderSarif,
    markdown: renderMarkdown,
  };

export function checkFormat(format: string): AuditFormat {
  if (Object.hasOwn(RENDERERS, format)) return format as AuditFormat;
  throw usageError(`"${format}" is not a format. Use ${Object.keys(RENDERERS).join(", ")}.`);
}

/** `paint` colours the text format. */
export function render(
  report: AuditReport,
  format: AuditFormat,
  options: FormatOptions,
  paint?: Paint,
): string {
  return RENDERERS[checkFormat(format)](report, options, paint);
}
