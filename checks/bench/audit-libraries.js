// Audits each case of the compatibility script as a plugin, with the packages that it imports, and lists the warnings
// and the length of the text report.
// Usage: npm ci --prefix checks/compat && node checks/bench/audit-libraries.js [--details] [CASE...]
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { audit, formatAudit } from "offshoot";
import { checkout, makeProject, pluginFiles } from "../../tests/support/project.js";

const PLUGIN = `import { Check } from "offshoot:pluggables";
import use from "./use.js";
export class Case extends Check {
  run = use;
}
`;

const compat = join(checkout, "checks/compat");
const { dependencies } = JSON.parse(readFileSync(join(compat, "package.json"), "utf8"));
const named = process.argv.slice(2).filter((argument) => argument !== "--details");
// A name that begins with "_" is a helper of the cases.
const cases = readdirSync(join(compat, "cases")).filter((file) => !file.startsWith("_"));
const packages = named.length > 0 ? named : cases.map((file) => basename(file, ".js"));

async function auditPackage(name) {
  const source = readFileSync(join(compat, "cases", `${name}.js`), "utf8");
  const libraries = Object.keys(dependencies).filter((library) =>
    ['"', "/"].some((end) => source.includes(`"${library}${end}`)),
  );
  const project = makeProject({
    "offshoot.yml": "modules: [check.js]\n",
    "check.js": 'import { Pluggable } from "offshoot";\nexport class Check extends Pluggable {}\n',
    ...pluginFiles("User", "Check", PLUGIN, { libraries }),
    "plugins/User/files/use.js": source,
    ...(source.includes("./_reply.js") && {
      "plugins/User/files/_reply.js": readFileSync(join(compat, "cases/_reply.js")),
    }),
  });
  symlinkSync(join(compat, "node_modules"), project.path("plugins/node_modules"), "junction");
  const report = await audit({ root: project.root });
  const [text, detailed] = [await formatAudit(report), await formatAudit(report, "text", { details: true })];
  return {
    // The cases request no powers.
    findings: report.findings.filter(({ rule }) => !rule.startsWith("powers/")),
    lines: text.split("\n").length - 1,
    detailedLines: detailed.split("\n").length - 1,
    isProminent: /^ {2}(error|warning|note) .*, in /m.test(text),
  };
}

function tally(findings) {
  const counts = new Map();
  for (const { rule } of findings) counts.set(rule, (counts.get(rule) ?? 0) + 1);
  return [...counts].map(([rule, count]) => `${count} ${rule}`).join(", ");
}

function spread(counts) {
  const sorted = counts.toSorted((a, b) => a - b);
  return `${sorted.reduce((a, b) => a + b)} in all, median ${sorted[sorted.length >> 1]}, most ${sorted.at(-1)}`;
}

const totals = { withErrors: 0, withWarnings: 0, prominent: 0, lines: [], detailedLines: [] };
for (const name of packages) {
  const { findings, lines, detailedLines, isProminent } = await auditPackage(name);
  totals.lines.push(lines);
  totals.detailedLines.push(detailedLines);
  totals.prominent += Number(isProminent);
  const [errors, warnings] = ["error", "warning"].map((level) =>
    findings.filter(({ severity }) => severity === level),
  );
  totals.withErrors += Number(errors.length > 0);
  totals.withWarnings += Number(warnings.length > 0);
  console.log(
    `${name}: ${errors.length > 0 ? `ERRORS ${tally(errors)}; ` : ""}${tally(warnings) || "no warnings"}; ${lines} lines`,
  );
  for (const { severity, rule, file, line, snippet } of process.argv.includes("--details") ? findings : []) {
    console.log(`    ${severity} ${rule} ${file.split("node_modules/").at(-1)}:${line}  ${snippet ?? ""}`);
  }
}
console.log(
  `${packages.length} packages: ${totals.withErrors} with errors, ${totals.withWarnings} with warnings, ${totals.prominent} with a library's finding in full`,
);
console.log(`Lines: ${spread(totals.lines)}. With --details: ${spread(totals.detailedLines)}.`);
process.exitCode = totals.withErrors > 0 ? 1 : 0;
