import { unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";
import { domException } from "./support/lazy.ts";

interface Entry {
  name: string;
  entryType: "mark" | "measure";
  startTime: number;
  duration: number;
  detail: unknown;
}

interface MeasureOptions {
  start?: string | number;
  end?: string | number;
  duration?: number;
  detail?: unknown;
}

const readClock = (): number => kernel.native("clock.now");
const timeOrigin = Date.now();
const clockOrigin = readClock();
let entries: Entry[] = [];

/** Milliseconds since the plugin first asked the time. */
export function now(): number {
  return readClock() - clockOrigin;
}

function record(entry: Entry): Entry {
  entries.push(entry);
  return entry;
}

function timeOf(mark: string | number | undefined): number | undefined {
  if (typeof mark !== "string") return mark;
  const entry = entries.findLast(({ name, entryType }) => name === mark && entryType === "mark");
  if (!entry) throw domException(`The "${mark}" performance mark has not been set`, "SyntaxError");
  return entry.startTime;
}

function measure(name: string, from?: string | MeasureOptions, endMark?: string): Entry {
  const options: MeasureOptions = typeof from === "object" ? from : { start: from, end: endMark };
  const { duration, detail = null } = options;
  const start = timeOf(options.start);
  const end =
    timeOf(options.end) ?? (start !== undefined && duration !== undefined ? start + duration : now());
  const startTime = start ?? (duration === undefined ? 0 : end - duration);
  return record({ name, entryType: "measure", startTime, duration: end - startTime, detail });
}

function select(name?: string, type?: string): Entry[] {
  const matches = (entry: Entry): boolean =>
    entry.name === (name ?? entry.name) && entry.entryType === (type ?? entry.entryType);
  return entries.filter(matches).sort((a, b) => a.startTime - b.startTime);
}

function clear(name: string | undefined, type: string): void {
  const cleared = new Set(select(name, type));
  entries = entries.filter((entry) => !cleared.has(entry));
}

export const performance = {
  ...unsupported("performance", "eventLoopUtilization timerify"),
  timeOrigin,
  now,
  mark: (name: string, { startTime = now(), detail = null }: Partial<Entry> = {}): Entry =>
    record({ name, entryType: "mark", startTime, duration: 0, detail }),
  measure,
  // undici calls it after each request. No observer could hear of the entry.
  markResourceTiming(): void {},
  getEntries: (): Entry[] => select(),
  getEntriesByName: select,
  getEntriesByType: (type: string): Entry[] => select(undefined, type),
  clearMarks: (name?: string): void => clear(name, "mark"),
  clearMeasures: (name?: string): void => clear(name, "measure"),
  toJSON: (): object => ({ timeOrigin }),
  [Symbol.toStringTag]: "Performance",
};

export const perfHooks = {
  ...unsupported(
    "perf_hooks",
    `Performance PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver PerformanceObserverEntryList
     PerformanceResourceTiming createHistogram eventLoopUtilization monitorEventLoopDelay timerify`,
  ),
  performance,
};
