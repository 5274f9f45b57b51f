import { OFFSHOOT } from "./cases/contenders.js";

/** `warmUpMs` and `sampleMs` apply to subjects that stay warm; the others are warmed by one start that is not counted. */
export const PLANS = {
  full: { rounds: 11, warmUpMs: 1500, sampleMs: 50, restMs: 25_000, idleMs: 20_000, large: true },
  quick: { rounds: 3, warmUpMs: 50, sampleMs: 20, restMs: 250, idleMs: 1000, large: false },
};

/** Ten times the job may take eleven times the time and memory. */
export const GROWTH_MARGIN = 1.1;

function quantile(numbers, share) {
  const sorted = numbers.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * share;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

/** The median of every field. `spread` is half the range between the time's quartiles, as a share of its median. */
function summarise(samples) {
  const column = (field) => samples.map((sample) => sample[field]);
  const medians = Object.fromEntries(
    Object.keys(samples[0]).map((field) => [field, quantile(column(field), 0.5)]),
  );
  const times = column("ms");
  const spread = times.length > 1 ? (quantile(times, 0.75) - quantile(times, 0.25)) / 2 / medians.ms : null;
  return { ...medians, peakBytes: Math.max(...column("peakBytes")), spread, samplesMs: times };
}

/** One subject works at a time, and each round begins with the next, so that a slow spell falls on all alike. */
async function interleave(subjects, rounds, sampleMs) {
  const names = Object.keys(subjects);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const offset of names.keys()) {
      const name = names[(round + offset) % names.length];
      samples[name].push(await subjects[name].sample(sampleMs));
    }
  }
  return Object.fromEntries(names.map((name) => [name, summarise(samples[name])]));
}

async function measurePoint(benchCase, point, plan) {
  const subjects = await benchCase.subjects(point, plan);
  const all = Object.values(subjects);
  try {
    await Promise.all(all.map(({ ready }) => ready));
    if (benchCase.warmUp !== false) await interleave(subjects, 1, plan.warmUpMs);
    const results = await interleave(
      subjects,
      Math.min(point.rounds ?? plan.rounds, plan.rounds),
      plan.sampleMs,
    );
    const targets = await Promise.all((point.targets ?? []).map((target) => target(results, point)));
    return { size: point.size, results, targets };
  } finally {
    await Promise.all(all.map((subject) => subject.close()));
  }
}

/** How the whole job's time and peak memory grow from one size to the next, for each contender that ran both. */
function growthBetween(small, large, { timeIsPerUnit }) {
  const job = large.size / small.size;
  const factors = (name) => ({
    time: (large.results[name].ms / small.results[name].ms) * (timeIsPerUnit ? job : 1),
    memory: large.results[name].peakBytes / small.results[name].peakBytes,
  });
  const names = Object.keys(large.results).filter((name) => name in small.results);
  const contenders = Object.fromEntries(names.map((name) => [name, factors(name)]));
  const { time, memory } = contenders[OFFSHOOT];
  return {
    from: small.size,
    to: large.size,
    job,
    contenders,
    met: Math.max(time, memory) <= job * GROWTH_MARGIN,
  };
}

/** A size that fails is reported with its error, and the others still run. */
export async function measureCase(benchCase, plan) {
  const points = [];
  const failures = [];
  for (const point of benchCase.points.filter(({ large }) => plan.large || !large)) {
    try {
      points.push(await measurePoint(benchCase, point, plan));
    } catch (error) {
      failures.push({ size: point.size, error: error.message });
    }
  }
  const growth = points.slice(1).map((point, index) => growthBetween(points[index], point, benchCase));
  const { id, title, note, unit } = benchCase;
  return { id, title, note, unit, points, growth, failures };
}
