export function number(value) {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

function scaled(value, units) {
  const [name, factor] = units.find(([, least]) => value >= least) ?? units.at(-1);
  return `${number(value / factor)} ${name}`;
}

const TIME_UNITS = Object.entries({ s: 1000, ms: 1, µs: 1e-3, ns: 1e-6 });
const BYTE_UNITS = Object.entries({ GB: 1e9, MB: 1e6, kB: 1e3 });

export function time(ms) {
  return scaled(ms, TIME_UNITS);
}

export function bytes(count) {
  return scaled(count, BYTE_UNITS);
}

export function size(value, unit) {
  if (value === undefined) return "";
  return unit === "bytes" ? bytes(value) : `${number(value)} ${value === 1 ? unit.replace(/s$/, "") : unit}`;
}

export function timing({ ms, spread }) {
  return spread === null ? time(ms) : `${time(ms)} ±${Math.round(spread * 100)}%`;
}

export function verdict(met) {
  return met ? "met" : "missed";
}

const BOUNDS = { atMost: "at most", atLeast: "at least", under: "under" };

export function target({ what, value, unit, limit, met }) {
  const [[bound, threshold]] = Object.entries(limit);
  const amount = (figure) => `${number(figure)} ${unit}`.trim();
  return `${what}: ${amount(value)} (${BOUNDS[bound]} ${amount(threshold)}), ${verdict(met)}`;
}

export function step({ from, to }, unit) {
  return `${size(from, unit)} to ${size(to, unit)}`;
}

export function environment({ hardware, versions, mode, load }) {
  const { cores, cpu, memoryBytes, system } = hardware;
  const software = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  return [
    `${cores} cores of ${cpu}, ${bytes(memoryBytes)}, ${system}. Load average at the start: ${number(load)}.`,
    `${software.join(", ")}.`,
    `A ${mode} run. Times are medians, ± half the range between the quartiles. Memory is resident, summed over processes.`,
  ];
}
