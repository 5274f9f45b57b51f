// What a finding means when it lies in a library, which neither the operator nor the plugin's author can edit.
import type { Finding } from "../../../sdk/errors.ts";
import type { RuleId } from "../../pipeline/review/rules.ts";

interface Meaning {
  /** A few words for the library's one line in a report. A rule without them is never folded away. */
  label?: string;
  /** Takes the place of the message's last sentence, which tells the code's author how to mend it. */
  advice?: string;
}

const CONFINED = "In the sandbox, it can do no more than the plugin was granted.";
const DENIED =
  "In the sandbox that is denied, which matters only if the plugin needs this part of the library.";
const HIDES = "That can hide code from review: read the place before you trust this library.";

/** Rules about hiding code have no label, so that moving such code into a library makes it no quieter. */
const MEANINGS: Partial<Record<RuleId, Meaning>> = {
  "powers/unrequested": { label: "denied powers", advice: DENIED },
  "import/deferred": { label: "modules left out" },
  "code/unavailable-module": { label: "withheld modules", advice: DENIED },
  "code/host-internals": { label: "Node's internals", advice: DENIED },
  "code/outside-path": { label: "paths outside the project", advice: DENIED },
  "code/eval": { label: "eval", advice: CONFINED },
  "code/function-constructor": { label: "Function()", advice: CONFINED },
  "code/constructor-chain": { label: "Function()", advice: CONFINED },
  "code/computed-import": { label: "computed imports", advice: CONFINED },
  "code/computed-global": { label: "computed globals", advice: CONFINED },
  "code/environment-dump": {
    label: "the whole environment",
    advice: "In the sandbox, that is only the variables that the plugin was granted.",
  },
  "code/prototype-change": { label: "changed built-ins", advice: CONFINED },
  "code/global-change": { label: "changed built-ins", advice: CONFINED },
  "unicode/hidden": { label: "invisible characters", advice: "Tables of characters often hold these." },
  "unicode/confusable": { advice: HIDES },
  "binary/wasm": { label: "WebAssembly" },
  "code/obfuscated": { advice: HIDES },
  "code/decoded-execution": { advice: HIDES },
  "code/disguised-text": { advice: HIDES },
  "unicode/bidirectional": { advice: HIDES },
};

function meaningOf({ rule, library }: Finding): Meaning {
  return (library && MEANINGS[rule as RuleId]) || {};
}

/** The message, with advice that its reader can act on. */
export function messageFor(item: Finding): string {
  const { advice } = meaningOf(item);
  const end = item.message.lastIndexOf(". ");
  return advice && end >= 0 ? `${item.message.slice(0, end)}. ${advice}` : item.message;
}

/** The few words for a finding that is ordinary in a library. Undefined for one that a person should read. */
export function routineLabel(item: Finding): string | undefined {
  return item.severity === "error" ? undefined : meaningOf(item).label;
}
