// The cases that call a plugin which is already running.
import { hash } from "node:crypto";
import { LIMITS } from "../../../sandbox/wire/limits.ts";
import { markdown } from "../inputs.js";
import { withSandbox, workProject } from "../projects.js";
import { resident } from "../subjects.js";
import { COMLINK, ENGINE, NODE, OFFSHOOT, offshoot, peers, QUICKJS, SES } from "./contenders.js";
import { throughputAgainst, timeAgainst } from "./targets.js";

const ALL_PEERS = [NODE, ENGINE, COMLINK, QUICKJS, SES];
/** A message's own framing counts towards its limit. */
const LARGEST_PAYLOAD = LIMITS.messageSize - 1024;
const UNCONFINED = "Offshoot, confine: off";
const ONE_PLUGIN = "Offshoot, one plugin";

async function beside(names, task, { plugin = "Basic", isolation } = {}) {
  const options = plugin === "Roomy" ? { memoryMb: 1024 } : {};
  return { [OFFSHOOT]: await offshoot(task, [plugin], isolation), ...peers(names, task, options) };
}

export const runningCases = [
  {
    id: "call",
    title: "Small synchronous call, default isolation",
    points: [{ targets: [timeAgainst(COMLINK, 1)] }],
    subjects: () => beside(ALL_PEERS, { job: "call" }),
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
      { size: 100_000, rounds: 5, peers: [ENGINE, COMLINK] },
    ],
    subjects: ({ size, peers }) => beside(peers, { job: "rows", size }),
  },
  {
    id: "bytes",
    title: "Bytes there and back",
    note: "Plain Node is structuredClone each way. The last size is the most that a message holds, with memory_mb: 1024.",
    unit: "bytes",
    points: [
      { size: 1.6e6 },
      { size: 16e6, targets: [timeAgainst(COMLINK, 3)] },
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
