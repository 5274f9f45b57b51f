import "ses";
import { workScript } from "./script.js";

export function open({ work }) {
  // SES refuses source with an HTML comment's marks, which marked has in its patterns. The escapes mean the same.
  const script = workScript(work).replaceAll("<!--", "<\\x21--").replaceAll("-->", "--\\x3e");
  globalThis.lockdown();
  return { api: { ...new globalThis.Compartment().evaluate(`${script}; work`) } };
}
