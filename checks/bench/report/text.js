import { OFFSHOOT } from "../cases/contenders.js";
import { GROWTH_MARGIN } from "../measure.js";
import * as format from "./format.js";

function pointLines({ size, results, targets }, unit) {
  const width = Math.max(...Object.keys(results).map((name) => name.length));
  const row = ([name, result]) => {
    const ratio =
      name === OFFSHOOT ? "" : `Offshoot takes ${format.number(results[OFFSHOOT].ms / result.ms)} ×`;
    const atRest = result.baseBytes ? ` from ${format.bytes(result.baseBytes)}` : "";
    const peak = `peak ${format.bytes(result.peakBytes)}${atRest}`;
    return `    ${name.padEnd(width)}  ${format.timing(result).padEnd(14)}  ${peak.padEnd(26)}  ${ratio}`.trimEnd();
  };
  return [
    ...(size === undefined ? [] : [`  ${format.size(size, unit)}`]),
    ...Object.entries(results).map(row),
    ...targets.map((target) => `    => ${format.target(target)}`),
  ];
}

function growthLines(growth, unit) {
  const row = ([name, { time, memory }]) =>
    `    ${name}: time ${format.number(time)} ×, peak memory ${format.number(memory)} ×`;
  return [
    `  Growth from ${format.step(growth, unit)} (at most ${format.number(growth.job * GROWTH_MARGIN)} ×), ${format.verdict(growth.met)}`,
    ...Object.entries(growth.contenders).map(row),
  ];
}

export function caseText({ id, title, note, unit, points, growth, failures }) {
  return [
    `\n${id}: ${title}`,
    ...(note ? [`  ${note}`] : []),
    ...points.flatMap((point) => pointLines(point, unit)),
    ...growth.flatMap((step) => growthLines(step, unit)),
    ...failures.map(({ size, error }) => `  FAILED ${format.size(size, unit)}\n${error}`),
  ].join("\n");
}

export function summaryText({ cases, installs, seconds }) {
  const judged = cases.flatMap(({ id, points, growth }) => [
    ...points.flatMap(({ targets }) => targets).map(({ met }) => ({ name: id, met })),
    ...growth.map(({ met }) => ({ name: `${id} (growth)`, met })),
  ]);
  const missed = judged.filter(({ met }) => !met).map(({ name }) => name);
  const failed = cases.filter(({ failures }) => failures.length > 0).map(({ id }) => id);
  const install = ([name, { ms, cached, inlineTrials }]) =>
    `${name} ${format.time(ms)}${inlineTrials ? " with inline trials" : ""}${cached ? " (cached)" : ""}`;
  return [
    `\nInstalls: ${Object.entries(installs).map(install).join(", ")}`,
    `${judged.length - missed.length} of ${judged.length} targets met, in ${Math.round(seconds)} s.`,
    ...(missed.length > 0 ? [`Missed: ${[...new Set(missed)].join(", ")}`] : []),
    ...(failed.length > 0 ? [`Failed: ${failed.join(", ")}`] : []),
  ].join("\n");
}
