import { posix } from "node:path";
import type { AnyNode } from "acorn";
import { externalNames, type Value } from "../../../pipeline/review/flow/values.ts";
import { quoted } from "../../../pipeline/review/rules.ts";
import type { Check, ExternalCall } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { ingredientsOf } from "../scan/trace.ts";

type Access = "read" | "write";

const FS_FUNCTION = /^node:fs(?:\/promises)?\.(\w+?)(?:Sync)?$/;
const OUTSIDE = /^(\/|[a-z]:\/|~(\/|$)|\.\.(\/|$)|file:)/i;
const CLIMBS = /(^|[\\/])\.\.([\\/]|$)/;
const SEARCHES = /^(includes|startsWith|endsWith|indexOf|replace|replaceAll|split|has)$/;
const STARTS_ELSEWHERE = /^(node:os\.(homedir|tmpdir|userInfo)|process\.env\.(HOME|USERPROFILE|APPDATA))$/;

/** What each argument of a file system function is opened for. */
const ACCESSES: [RegExp, Access[]][] = [
  [
    /^(readFile|readdir|readlink|realpath|l?stat|access|exists|opendir|glob|watch|createReadStream)$/,
    ["read"],
  ],
  [
    /^(writeFile|appendFile|mkdir|mkdtemp|rm|rmdir|unlink|truncate|chmod|chown|utimes|createWriteStream)$/,
    ["write"],
  ],
  [/^(copyFile|cp|link|symlink)$/, ["read", "write"]],
  [/^rename$/, ["write", "write"]],
];

function accessesOf({ name, args }: ExternalCall, scan: ScriptScan): Access[] {
  const operation = FS_FUNCTION.exec(name)?.[1];
  if (operation === undefined) return [];
  if (operation === "open")
    return [scan.strings(args[1]).some((flags) => /[wa+]/.test(flags)) ? "write" : "read"];
  return ACCESSES.find(([pattern]) => pattern.test(operation))?.[1] ?? [];
}

/** The path or, where only its start is known, the folder that it lies in. */
function pathOf(value: Value): string | null {
  const text =
    value.kind === "prefix" ? value.text.replace(/[^\\/]*$/, "") : value.kind === "data" && value.data;
  return typeof text === "string" && text ? posix.normalize(text.replaceAll("\\", "/")) : null;
}

/** For a path that cannot be worked out: whether one of its parts climbs, or starts from the home folder. */
function leadsAway(path: AnyNode, scan: ScriptScan): boolean {
  return ingredientsOf(scan, path).some(({ node, values }) => {
    const text = node.type === "TemplateElement" ? node.value.cooked : node.type === "Literal" && node.value;
    const isSearchedFor =
      node.parent?.type === "BinaryExpression" ? node.parent.operator !== "+" : isSearch(node.parent, scan);
    return (
      (typeof text === "string" && CLIMBS.test(text) && !isSearchedFor) ||
      externalNames(values).some((name) => STARTS_ELSEWHERE.test(name))
    );
  });
}

/** Code that guards against `..` has to mention it. */
function isSearch(call: AnyNode | undefined, scan: ScriptScan): boolean {
  return call?.type === "CallExpression" && SEARCHES.test(scan.propertyName(call.callee));
}

function reportOutside(node: AnyNode, what: string, scan: ScriptScan): void {
  scan.report(
    "code/outside-path",
    node,
    `${what} leads outside the project, where no grant reaches. Use a path inside it.`,
  );
}

/** Which files are read and written, and paths that leave the project. */
export const files: Check = {
  call(call, scan) {
    const { node, name, args } = call;
    for (const [index, access] of accessesOf(call, scan).entries()) {
      const argument = args[index];
      if (!argument) continue;
      const values = scan.values(argument);
      const paths = values.map(pathOf);
      for (const path of paths) scan.use(access, node, path);
      const outside = paths.find((path) => path !== null && OUTSIDE.test(path));
      if (outside) reportOutside(node, quoted(outside), scan);
      else if (values.some(({ kind }) => kind !== "data") && leadsAway(argument, scan))
        reportOutside(node, "This path", scan);
    }
    const address =
      name === "fetch"
        ? scan
            .values(args[0])
            .map(pathOf)
            .find((url) => url?.startsWith("file:"))
        : undefined;
    if (address) reportOutside(node, quoted(address), scan);
  },

  reference({ node, name, usage }, scan) {
    if (usage !== "argument" && usage !== "escapes") return;
    const isWholeModule = /^node:fs(\/promises)?$/.test(name);
    const accesses = isWholeModule
      ? (["read", "write"] as const)
      : accessesOf({ node, name, callee: node, args: [] }, scan);
    for (const access of accesses) scan.use(access, node, null);
  },
};
