import { readFileSync, writeFileSync } from "node:fs";
import os from "node:os";
import { parseArgs } from "node:util";
import { runningCases } from "./cases/running.js";
import { startingCases } from "./cases/starting.js";
import { ensureDependencies } from "./dependencies.js";
import { measureCase, PLANS } from "./measure.js";
import { buildId, cachePolicy, installs } from "./projects.js";
import { chart } from "./report/chart.js";
import { environment } from "./report/format.js";
import { markdownReport } from "./report/markdown.js";
import { caseText, summaryText } from "./report/text.js";

const CASES = [...runningCases, ...startingCases];
const FLAGS = {
  quick: "Take fewer and shorter samples, and leave out the largest sizes.",
  reuse: "Keep the projects that another build installed. For changes that leave bundles as they are.",
  json: "Print the results, with every sample's time, as JSON.",
  markdown: "Print the results as Markdown tables.",
  from: "Measure nothing, and print as Markdown the results that --json wrote to this file.",
  chart: "Also draw the ratios to this SVG file.",
  help: "Print this.",
};
const USAGE = `Usage: npm run bench -- [CASE...] [OPTION...]

${CASES.map(({ id, title }) => `  ${id.padEnd(13)}${title}`).join("\n")}

${Object.entries(FLAGS)
  .map(([flag, about]) => `  --${flag.padEnd(11)}${about}`)
  .join("\n")}

Exits with 1 if a case fails or gives a wrong result. A missed target is only reported.`;

function readArguments() {
  const option = (flag) => [flag, { type: ["from", "chart"].includes(flag) ? "string" : "boolean" }];
  const options = Object.fromEntries(Object.keys(FLAGS).map(option));
  try {
    const { values, positionals: ids } = parseArgs({ options, allowPositionals: true });
    const unknown = ids.find((id) => !CASES.some((known) => known.id === id));
    if (unknown !== undefined) throw new Error(`There is no case named "${unknown}".`);
    if (values.json && values.markdown)
      throw new Error("Choose --json or --markdown. --from turns one into the other.");
    return { ...values, ids };
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    process.exit(2);
  }
}

function hardware() {
  return {
    cores: os.availableParallelism(),
    cpu: os.cpus()[0]?.model.trim() ?? "an unknown processor",
    memoryBytes: os.totalmem(),
    system: `${os.type()} ${os.arch()}`,
  };
}

async function measure({ ids, quick, reuse }, print) {
  const began = performance.now();
  cachePolicy.reuse = reuse;
  const mode = quick ? "quick" : "full";
  const setting = {
    mode,
    hardware: hardware(),
    load: os.loadavg()[0],
    versions: ensureDependencies(),
    build: buildId(),
  };
  print(environment(setting).join("\n"));
  const cases = [];
  for (const benchCase of CASES.filter(({ id }) => ids.length === 0 || ids.includes(id))) {
    cases.push(await measureCase(benchCase, PLANS[mode]));
    print(caseText(cases.at(-1)));
  }
  const seconds = (performance.now() - began) / 1000;
  const report = { ...setting, cases, installs: Object.fromEntries(installs), seconds };
  print(summaryText(report));
  return report;
}

const options = readArguments();
if (options.help) console.log(USAGE);
else {
  // With another format on stdout, the text is the progress.
  const print = options.json || options.markdown ? console.error : console.log;
  const report = options.from
    ? JSON.parse(readFileSync(options.from, "utf8"))
    : await measure(options, print);
  if (options.chart) writeFileSync(options.chart, chart(report));
  if (options.json) console.log(JSON.stringify(report, null, 2));
  else if (options.markdown || options.from) console.log(markdownReport(report));
  if (report.cases.some(({ failures }) => failures.length > 0)) process.exitCode = 1;
}
