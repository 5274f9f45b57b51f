import { readFileSync } from "node:fs";
import { join, parse } from "node:path";
import { audit } from "offshoot";
import { checkout, makeProject } from "../support/project.js";

export const BATCHES = ["first", "second", "third"];

/** The samples of one file in fixtures/audit, as `{ file, rule, code }`. */
export function readSamples(batch) {
  const text = readFileSync(join(checkout, "fixtures/audit", `${batch}.txt`), "utf8");
  return text
    .split(/^=== /m)
    .slice(1)
    .map((section) => {
      const [header, ...lines] = section.split(/\r?\n/);
      const [file, rule] = header.split(" ");
      const code = lines
        .join("\n")
        .replace(/⟦(\w+)⟧/g, (_, hex) => String.fromCodePoint(Number.parseInt(hex, 16)));
      return { file, rule, code };
    });
}

/** The findings of an audit in which each sample is a one-file plugin. */
export async function findingsIn(samples) {
  const files = Object.fromEntries(samples.map(({ file, code }) => [`plugins/${file}`, code]));
  return (await audit({ root: makeProject({ "offshoot.yml": "", ...files }).root })).findings;
}

/** Adds `alarms` to each sample: the rules that warn of its code. Samples request no powers, so those are left out. */
export async function auditSamples(samples) {
  const findings = await findingsIn(samples);
  const alarms = findings.filter(({ rule, severity }) => severity !== "note" && !rule.startsWith("powers/"));
  return samples.map((sample) => ({
    ...sample,
    alarms: alarms.filter(({ plugin }) => plugin === parse(sample.file).name).map(({ rule }) => rule),
  }));
}
