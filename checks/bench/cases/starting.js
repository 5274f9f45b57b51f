// The cases that start a fresh process for each sample.
import { join } from "node:path";
import { scratch, writeFiles } from "../../../tests/support/project.js";
import { source } from "../inputs.js";
import { fleetProject, sourceProject, withSandbox } from "../projects.js";
import { ENGINE_FLAGS, fresh, probe } from "../subjects.js";
import { ENGINE, NODE, OFFSHOOT, WORKERD } from "./contenders.js";
import { atMost, timeAgainst, under } from "./targets.js";

const BARE_CHILD = "a child that loads isolated-vm";

function onTopOfNode(limit) {
  return (results) =>
    atMost(limit, "×", "time on top of a bare Node start", results[OFFSHOOT].ms / results[NODE].ms - 1);
}

async function nothingHeavyLoaded(_, { size }) {
  const { loaded } = await probe("loaded.js", [await fleetProject(size)]);
  const found = loaded.length > 0 ? ` (${loaded.join(", ")})` : "";
  return atMost(0, "", `esbuild, acorn or runner loaded${found}`, loaded.length);
}

function scriptFile(size) {
  const folder = scratch("offshoot-bench-script-");
  writeFiles(folder, { "script.js": source(size) });
  return join(folder, "script.js");
}

const smallWhenIdle = under(2.5, "MB", "memory of each, idle", ({ eachBytes }) => eachBytes / 1e6);
const quietWhenIdle = under(0.5, "%", "share of a core", ({ ms }) => ms / 10);

export const startingCases = [
  {
    id: "start",
    title: "Import, Host.open and discover",
    note: "The time is from the spawn of a process to its first output.",
    unit: "plugins",
    points: [
      { size: 1, targets: [onTopOfNode(1), nothingHeavyLoaded] },
      { size: 100, large: true },
      { size: 1000, large: true, targets: [onTopOfNode(2), nothingHeavyLoaded] },
    ],
    subjects: async ({ size }) => ({
      [OFFSHOOT]: fresh("start.js", [await fleetProject(size), size]),
      [NODE]: fresh("bare-start.js"),
    }),
  },
  {
    id: "first-call",
    title: "First call, cold, by source size",
    note: "From `new` to the answer, on an open host. isolated-vm is a child that also runs the source in an isolate.",
    unit: "bytes",
    points: [
      { size: 1000, targets: [timeAgainst(BARE_CHILD, 1.5)] },
      { size: 1e5, rounds: 7 },
      { size: 1e6, rounds: 7 },
    ],
    subjects: async ({ size }) => ({
      [OFFSHOOT]: fresh("first-call.js", [await sourceProject(size), "cold"]),
      [BARE_CHILD]: fresh("engine-child.cjs", [], ENGINE_FLAGS),
      [ENGINE]: fresh("engine-child.cjs", [scriptFile(size)], ENGINE_FLAGS),
      ...(size === 1000 && { [WORKERD]: fresh("workerd.js") }),
    }),
  },
  ...Object.entries({ warm: "host.warm()", crash: "a crash" }).map(([state, event]) => ({
    id: `after-${state}`,
    title: `First call after ${event}`,
    points: [{ rounds: 5, targets: [timeAgainst(BARE_CHILD, 0.25)] }],
    subjects: async () => ({
      [OFFSHOOT]: fresh("first-call.js", [await sourceProject(1000), state]),
      [BARE_CHILD]: fresh("engine-child.cjs", [], ENGINE_FLAGS),
    }),
  })),
  {
    id: "one-more",
    title: "One more plugin in a running runner",
    note: "The time is for each plugin, up to its first answer. isolated-vm is a bare isolate and context.",
    unit: "plugins",
    timeIsPerUnit: true,
    points: [
      { size: 10, rounds: 5 },
      { size: 100, rounds: 5, large: true },
    ].map((point) => ({ ...point, targets: [timeAgainst(ENGINE, 2.5), smallWhenIdle] })),
    subjects: async ({ size }) => ({
      [OFFSHOOT]: fresh("one-more.js", [withSandbox(await fleetProject(size), { max_processes: 1 }), size]),
      [ENGINE]: fresh("bare-isolates.js", [size], ENGINE_FLAGS),
      [WORKERD]: fresh("workerd.js", [size]),
    }),
  },
  {
    id: "live",
    title: "Plugins live at once",
    note: "The time is to start them all in turn. Each answers twice. Memory is the host's plus its runners'.",
    unit: "plugins",
    warmUp: false,
    points: [
      { size: 10, rounds: 1 },
      { size: 100, rounds: 2, large: true },
      {
        size: 1000,
        rounds: 2,
        large: true,
        targets: [under(3, "GB", "peak memory", ({ peakBytes }) => peakBytes / 1e9)],
      },
    ],
    subjects: async ({ size }) => ({ [OFFSHOOT]: fresh("live.js", [await fleetProject(size), size]) }),
  },
  {
    id: "idle",
    title: "Idle host",
    note: "The time is the CPU time of the host and its runners in each second, with every plugin started, after a rest in which V8 shrinks its heaps.",
    unit: "plugins",
    warmUp: false,
    points: [{ size: 1 }, { size: 100, large: true }, { size: 1000, large: true }].map((point) => ({
      ...point,
      rounds: 1,
      targets: [quietWhenIdle],
    })),
    subjects: async ({ size }, { restMs, idleMs }) => ({
      [OFFSHOOT]: fresh("idle.js", [await fleetProject(size), size, restMs, idleMs]),
    }),
  },
];
