import type { Rule } from "./rules.ts";

/** The rules that only audit applies. They inform: the sandbox, not review, is what stops such code. */
export const AUDIT_RULES = {
  "powers/unrequested": {
    severity: "error",
    inLibrary: "note",
    description: "A power is used but not requested.",
  },
  "powers/unused": { severity: "warning", description: "A power is requested but not used." },
  "powers/too-broad": {
    severity: "warning",
    description: "A requested power reaches further than a plugin should need.",
  },
  "powers/exfiltration": {
    severity: "warning",
    description: "The plugin can read secrets or files, and reach the network.",
  },
  "powers/grant-mismatch": {
    severity: "note",
    description: "What is granted differs from what is requested.",
  },
  "change/new-power": { severity: "warning", description: "A power is requested that was not before." },
  "change/new-library": { severity: "warning", description: "A library is bundled that was not before." },
  "change/drift": { severity: "error", description: "An installed plugin differs from the manifest's pins." },
  "change/source": {
    severity: "warning",
    description: "A package would take over what goes by its plugin's name.",
  },
  "change/trusted": { severity: "warning", description: "The plugin is installed without the sandbox." },
  "code/eval": { severity: "error", inLibrary: "warning", description: "Text is run as code." },
  "code/function-constructor": {
    severity: "error",
    inLibrary: "warning",
    description: "A function is built from text.",
  },
  "code/constructor-chain": {
    severity: "error",
    inLibrary: "warning",
    description: "The Function constructor is reached through another value.",
  },
  "code/decoded-execution": { severity: "error", description: "Decoded or downloaded data is run as code." },
  "code/computed-import": {
    severity: "error",
    inLibrary: "warning",
    description: "The name of an imported module is computed.",
  },
  "code/computed-global": {
    severity: "warning",
    inLibrary: "note",
    description: "A global is looked up by a name that review cannot work out.",
  },
  "code/unavailable-module": {
    severity: "error",
    inLibrary: "warning",
    description: "The code reaches for a Node.js module that the sandbox withholds.",
  },
  "code/host-internals": {
    severity: "error",
    inLibrary: "note",
    description: "The code reaches for the internals of Node.js or V8.",
  },
  "code/outside-path": {
    severity: "error",
    inLibrary: "warning",
    description: "A file path leads outside the project.",
  },
  "code/environment-dump": {
    severity: "error",
    inLibrary: "warning",
    description: "The whole environment is read at once.",
  },
  "code/prototype-change": {
    severity: "error",
    inLibrary: "warning",
    description: "A built-in or host prototype is changed.",
  },
  "code/global-change": {
    severity: "warning",
    inLibrary: "note",
    description: "A built-in function or global is replaced.",
  },
  "code/obfuscated": { severity: "error", description: "The code is obfuscated or packed." },
  "code/disguised-text": {
    severity: "warning",
    inLibrary: "note",
    description: "A name or text is spelled so that a reader would miss it.",
  },
  "code/minified": { severity: "warning", description: "The plugin's own code is minified." },
  "unicode/bidirectional": {
    severity: "error",
    inLibrary: "warning",
    description: "A character reorders how the source is shown.",
  },
  "unicode/hidden": {
    severity: "error",
    inLibrary: "note",
    description: "The source holds an invisible character.",
  },
  "unicode/confusable": {
    severity: "warning",
    inLibrary: "note",
    description: "A name mixes letters from alphabets that look alike.",
  },
  "binary/wasm": { severity: "warning", description: "The code holds or loads WebAssembly." },
  "binary/native": {
    severity: "error",
    inLibrary: "warning",
    description: "The code holds a native program or addon.",
  },
  "package/install-script": {
    severity: "error",
    inLibrary: "warning",
    description: "A package runs a script when npm installs it.",
  },
  "package/integrity": {
    severity: "error",
    description: "A library in the plugin's folder differs from what its registry published.",
  },
  "package/vendored": {
    severity: "warning",
    description: "Nothing shows that a library in the plugin's folder is the registry's package of its name.",
  },
  "package/name-clash": { severity: "error", description: "Two packages offer an entry point of one name." },
  "package/unreadable": { severity: "error", description: "A file or folder cannot be read." },
  "limit/analysis": {
    severity: "warning",
    inLibrary: "note",
    description: "A file is too intricate to follow in full.",
  },
  "audit/unused-suppression": {
    severity: "note",
    description: "A suppression in offshoot.yml matches no finding.",
  },
} as const satisfies Record<string, Rule>;
