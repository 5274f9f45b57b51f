// The cases that call a plugin which is already running.
import { hash } from "node:crypto";
import { LIMITS } from "../../../sandbox/wire/limits.ts";
import { markdown } from "../inputs.js";
import { withSandbox, workProject } from "../projects.js";
import { fresh, resident } from "../subjects.js";
import { COMLINK, ENGINE, NODE, OFFSHOOT, offshoot, peers, QUICKJS, SES, WORKERD } from "./contenders.js";
import { throughputAgainst, timeAgainst } from "./targets.js";

const ALL_PEERS = [NODE, ENGINE, COMLINK, QUICKJS, SES];
/** A message's own framing counts towards its limit. */
const LARGEST_PAYLOAD = LIMITS.messageSize - 1024;
const UNCONFINED = "Offshoot, confine: off";
const ASYNC_CALL = "a small async call";
const ONE_ARRAY = "one array";
const ONE_PLUGIN = "Offshoot, one plugin";

async function beside(names, task, { plugin = "Basic", isolation } = {}) {
  const options = plugin === "Roomy" ? { memoryMb: 1024 } : {};
  return { [OFFSHOOT]: await offshoot(task, [plugin], isolation), ...peers(names, task, options) };
}

export const runningCases = [
  {
    id: "call",
    title: "Small synchronous call, warm",
    note: "workerd is a request over loopback.",
    points: [{ targets: [timeAgainst(COMLINK, 0.8)] }],
    subjects: () => beside([...ALL_PEERS, WORKERD], { job: "call" }),
  },
  {
    id: "early",
    title: "Small synchronous call, the 1,000th to the 5,000th",
    points: [{ targets: [timeAgainst(COMLINK, 0.8)] }],
    async subjects() {
      const subject = (contender, options) =>
        fresh("early-calls.js", [JSON.stringify({ contender, options })]);
      const options = { root: await workProject(), plugins: ["Basic"] };
      return { [OFFSHOOT]: subject("offshoot", options), [COMLINK]: subject("comlink") };
    },
  },
  {
    id: "one-core",
    title: "Small synchronous call, on one core",
    note: "Each contender's processes are pinned with taskset.",
    points: [{ targets: [timeAgainst(COMLINK, 1.5)] }],
    subjects: () => beside([COMLINK], { job: "call", onOneCore: true }),
  },
  {
    id: "steady",
    title: "CPU for an async call, at 1,000 a second",
    note: "The time is the CPU time of all the contender's processes, the timer that paces the calls included.",
    points: [{ rounds: 5, targets: [timeAgainst(COMLINK, 1.5)] }],
    subjects: () => beside([COMLINK], { job: "steady" }),
  },
  {
    id: "request",
    title: "new, one async call and dispose",
    note: "The class has nothing but methods.",
    points: [{ targets: [timeAgainst(ASYNC_CALL, 2.5)] }],
    subjects: async () => ({
      [OFFSHOOT]: await offshoot({ job: "request" }, ["Basic"]),
      [ASYNC_CALL]: await offshoot({ job: "asyncCall" }, ["Basic"]),
    }),
  },
  {
    id: "stateful",
    title: "new with an argument and fields, one async call and dispose",
    points: [{ targets: [timeAgainst(ASYNC_CALL, 2.5)] }],
    subjects: async () => ({
      [OFFSHOOT]: await offshoot({ job: "statefulRequest" }, ["Stateful"]),
      [ASYNC_CALL]: await offshoot({ job: "asyncCall" }, ["Basic"]),
    }),
  },
  {
    id: "stream",
    title: "A stream of small items",
    unit: "items",
    points: [{ size: 100_000, rounds: 7, targets: [timeAgainst(ONE_ARRAY, 5)] }],
    subjects: async ({ size }) => ({
      [OFFSHOOT]: await offshoot({ job: "stream", size }, ["Basic"]),
      [ONE_ARRAY]: await offshoot({ job: "list", size }, ["Basic"]),
    }),
  },
  {
    id: "confined",
    title: "Small synchronous call, under the kernel's filter",
    note: "The broker is the channel that Windows uses.",
    points: [{ targets: [timeAgainst(UNCONFINED, 1.05)] }],
    async subjects() {
      const root = await workProject();
      const subject = (confine, flags) => {
        const options = { root: withSandbox(root, { confine }), plugins: ["Basic"] };
        return resident({ job: "call", contender: "offshoot", options }, flags);
      };
      const brokered = ["--import", "data:text/javascript,process.env.OFFSHOOT_CHANNEL='broker'"];
      return {
        [OFFSHOOT]: subject(process.platform === "linux" ? "required" : "auto"),
        [UNCONFINED]: subject("off"),
        "Offshoot, through the broker": subject("auto", brokered),
      };
    },
  },
  {
    id: "call-inline",
    title: "Small synchronous call, inline",
    points: [{ targets: [timeAgainst(ENGINE, 2.5)] }],
    subjects: () => beside([ENGINE], { job: "call" }, { isolation: "inline" }),
  },
  {
    id: "in-flight",
    title: "Small async calls in flight",
    note: "The time is for that many calls.",
    unit: "calls",
    points: [{ size: 64, targets: [throughputAgainst(COMLINK, 2)] }, { size: 640 }],
    subjects: ({ size }) => beside([ENGINE, COMLINK], { job: "inFlight", size }),
  },
  {
    id: "rows",
    title: "Five-field rows there and back",
    note: "Plain Node is structuredClone each way, and quickjs-emscripten is JSON.",
    unit: "rows",
    points: [
      { size: 10_000, targets: [timeAgainst(COMLINK, 0.8)], peers: [NODE, ENGINE, COMLINK, QUICKJS] },
      { size: 100_000, rounds: 7, targets: [timeAgainst(COMLINK, 0.8)], peers: [ENGINE, COMLINK] },
    ],
    subjects: ({ size, peers }) => beside(peers, { job: "rows", size }),
  },
  {
    id: "tree",
    title: "A syntax tree there and back",
    unit: "nodes",
    points: [{ size: 10_000, targets: [timeAgainst(COMLINK, 1)] }],
    subjects: ({ size }) => beside([NODE, ENGINE, COMLINK], { job: "tree", size }),
  },
  {
    id: "text",
    title: "Text there and back",
    unit: "bytes",
    points: [1e6, 16e6].map((size) => ({ size, targets: [timeAgainst(COMLINK, 2)] })),
    subjects: ({ size }) => beside([NODE, ENGINE, COMLINK], { job: "text", size }),
  },
  {
    id: "bytes",
    title: "Bytes there and back",
    note: "Plain Node is structuredClone each way. Comlink copies, as Offshoot does, so that the caller keeps its bytes. The last size is the most that a message holds, with memory_mb: 1024.",
    unit: "bytes",
    points: [
      ...[1e6, 16e6].map((size) => ({ size, targets: [timeAgainst(COMLINK, 2)] })),
      { size: LARGEST_PAYLOAD, rounds: 3, large: true, plugin: "Roomy" },
    ],
    subjects: ({ size, plugin }) => beside([NODE, ENGINE, COMLINK], { job: "bytes", size }, { plugin }),
  },
  {
    id: "cpu",
    title: "CPU-bound plugin code",
    unit: "rounds",
    points: [
      { size: 100, peers: ALL_PEERS },
      { size: 1000, targets: [timeAgainst(NODE, 1.1)], peers: [NODE, ENGINE, COMLINK, SES] },
    ],
    subjects: ({ size, peers }) => beside(peers, { job: "cpu", size }),
  },
  {
    id: "marked",
    title: "marked on Markdown",
    unit: "bytes",
    points: [
      // quickjs-emscripten takes seconds at the next size.
      { size: 1e4, rounds: 5, peers: ALL_PEERS },
      { size: 1e5, rounds: 5, peers: [NODE, ENGINE, COMLINK, SES] },
      { size: 1e6, rounds: 7, targets: [timeAgainst(NODE, 1.25)], peers: [NODE, ENGINE] },
    ],
    async subjects({ size, peers }) {
      const { render } = await import("../work/markdown.js");
      const expected = hash("sha256", render(markdown(size)));
      return beside(peers, { job: "marked", size, expected }, { plugin: "Markdown" });
    },
  },
  {
    id: "two-busy",
    title: "Two busy plugins, async",
    note: "The time is for each finished call. Comlink's threads show what the machine allows.",
    unit: "rounds",
    points: [{ size: 100 }, { size: 1000, targets: [throughputAgainst(ONE_PLUGIN, 1.7)] }],
    async subjects({ size }) {
      const task = { job: "busy", size };
      return {
        [OFFSHOOT]: await offshoot(task, ["Basic", "Twin"]),
        [ONE_PLUGIN]: await offshoot(task, ["Basic"]),
        "Comlink, two threads": peers([COMLINK], task, { threads: 2 })[COMLINK],
        "Comlink, one thread": peers([COMLINK], task)[COMLINK],
      };
    },
  },
];
