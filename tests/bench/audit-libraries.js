// Audits each package of the compatibility script as the one library of a plugin, and lists what is found.
// Usage: npm ci --prefix tests/compat && node tests/bench/audit-libraries.js [--details] [PACKAGE...]
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { audit } from "offshoot";
import { checkout, makeProject, pluginFiles } from "../support/project.js";

const compat = process.env.OFFSHOOT_COMPAT_FOLDER ?? join(checkout, "tests/compat");
const { dependencies } = JSON.parse(readFileSync(join(compat, "package.json"), "utf8"));
const named = process.argv.slice(2).filter((argument) => argument !== "--details");
const packages = named.length > 0 ? named : Object.keys(dependencies);

async function auditPackage(name) {
  const source = `export * as library from "${name}";\n`;
  const files = pluginFiles("User", null, source, { libraries: [name] });
  const project = makeProject({ "offshoot.yml": "", ...files });
  symlinkSync(join(compat, "node_modules"), project.path("plugins/node_modules"));
  return (await audit({ root: project.root })).findings;
}

function tally(findings) {
  const counts = new Map();
  for (const { rule } of findings) counts.set(rule, (counts.get(rule) ?? 0) + 1);
  return [...counts].map(([rule, count]) => `${count} ${rule}`).join(", ");
}

const totals = { withErrors: 0, withWarnings: 0 };
for (const name of packages) {
  const findings = await auditPackage(name);
  const [errors, warnings] = ["error", "warning"].map((level) =>
    findings.filter(({ severity }) => severity === level),
  );
  totals.withErrors += Number(errors.length > 0);
  totals.withWarnings += Number(warnings.length > 0);
  console.log(
    `${name}: ${errors.length > 0 ? `ERRORS ${tally(errors)}; ` : ""}${tally(warnings) || "no warnings"}`,
  );
  for (const { severity, rule, file, line, snippet } of process.argv.includes("--details") ? findings : []) {
    console.log(`    ${severity} ${rule} ${file.split("node_modules/").at(-1)}:${line}  ${snippet ?? ""}`);
  }
}
console.log(
  `${packages.length} packages: ${totals.withErrors} with errors, ${totals.withWarnings} with warnings`,
);
process.exitCode = totals.withErrors > 0 ? 1 : 0;
