/** esbuild has no option for these, so its helpers are amended. Lines keep their numbers. */
const AMENDMENTS: [written: string, amended: string][] = [
  // A default import of CommonJS is `module.exports`, unless `__esModule` comes with a default to take.
  [
    "isNodeMode || !mod || !mod.__esModule ?",
    'isNodeMode || !mod || !mod.__esModule || !("default" in mod) ?',
  ],
  // An ES module chooses what `require` gives by exporting it as "module.exports".
  [
    "var __toCommonJS = (mod) => ",
    'var __toCommonJS = (mod) => "module.exports" in mod ? mod["module.exports"] : ',
  ],
];

/** Makes CommonJS and ES modules see each other as they do in Node. */
export function amendInterop(code: string): string {
  // The helpers end at the comment that names the first module. A library may hold copies, which are its own.
  const end = Math.max(code.indexOf("\n// "), 0);
  const helpers = AMENDMENTS.reduce((text, [from, to]) => text.replace(from, to), code.slice(0, end));
  return helpers + code.slice(end);
}
