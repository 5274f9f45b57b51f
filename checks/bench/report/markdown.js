import { OFFSHOOT } from "../cases/contenders.js";
import * as format from "./format.js";

function table(head, rows) {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function resultRows({ title, unit, points, failures }) {
  const work = (size) => [title, format.size(size, unit)].filter(Boolean).join(": ");
  const measured = points.map(({ size, results: { [OFFSHOOT]: own, ...peers }, targets }) => [
    work(size),
    format.timing(own),
    Object.entries(peers)
      .map(([name, result]) => `${name}: ${format.timing(result)}`)
      .join("<br>"),
    targets.map(format.target).join("<br>"),
  ]);
  return [...measured, ...failures.map(({ size }) => [work(size), "failed", "", ""])];
}

function growthRows({ title, unit, growth }) {
  return growth.map((step) => {
    const { time, memory } = step.contenders[OFFSHOOT];
    const factors = [step.job, time, memory].map((factor) => `${format.number(factor)} ×`);
    return [title, format.step(step, unit), ...factors, format.verdict(step.met)];
  });
}

export function markdownReport(report) {
  const { cases } = report;
  const notes = cases.filter(({ note }) => note).map(({ title, note }) => `- **${title}.** ${note}`);
  const growth = cases.flatMap(growthRows);
  return [
    format.environment(report).join("\n"),
    table(["work", "Offshoot", "peers", "target"], cases.flatMap(resultRows)),
    notes.join("\n"),
    growth.length > 0 &&
      table(["work", "sizes", "job", "time", "peak memory", "within a tenth of the job"], growth),
  ]
    .filter(Boolean)
    .join("\n\n");
}
