// Programs that try to outlast or outgrow a sandbox. Each is the body of a method.
// `native` marks those that the engine cannot interrupt or count, which only a runner's watchdog holds.
const TIMEOUT = ["ERR_PLUGIN_TIMEOUT"];
const MEMORY = ["ERR_PLUGIN_MEMORY"];
/** Whichever limit it meets first. The engine refuses some allocations with an ordinary RangeError. */
const EITHER = [...TIMEOUT, ...MEMORY, "RangeError"];

export const PROGRAMS = [
  { name: "endless loop", body: "for (;;);", ends: TIMEOUT },
  {
    name: "loop that catches everything",
    body: "for (;;) try { for (;;); } catch {} finally { continue; }",
    ends: TIMEOUT,
  },
  { name: "microtask chain", body: "const go = () => { Promise.resolve().then(go); }; go();", ends: TIMEOUT },
  { name: "backtracking regular expression", body: "/^(a+)+$/.test('a'.repeat(64) + '!');", ends: TIMEOUT },
  { name: "loop after an await", async: true, body: "await host(); for (;;);", ends: TIMEOUT },
  {
    name: "work spread over many awaits",
    async: true,
    body: "for (;;) { await host(); for (const t = Date.now(); Date.now() < t + 20; ); }",
    ends: TIMEOUT,
  },
  { name: "promise that never settles", async: true, body: "await new Promise(() => {});", ends: TIMEOUT },
  { name: "loop of host calls", body: "for (;;) host();", ends: [...TIMEOUT, "ERR_PLUGIN_LIMIT"] },
  {
    name: "Atomics.wait",
    body: "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);",
    ends: TIMEOUT,
  },
  { name: "looping getter in the result", body: "return { get a() { for (;;); } };", ends: TIMEOUT },
  {
    name: "looping Proxy trap in the result",
    body: "return new Proxy({}, { ownKeys() { for (;;); } });",
    ends: TIMEOUT,
  },
  {
    name: "looping error message",
    body: "throw Object.defineProperty(new Error(), 'message', { get() { for (;;); } });",
    ends: TIMEOUT,
  },
  {
    name: "looping message of an unhandled rejection",
    native: true,
    body: "Promise.reject(Object.defineProperty(new Error(), 'message', { get() { for (;;); } }));",
    ends: TIMEOUT,
  },
  {
    name: "WebAssembly loop",
    body: "new WebAssembly.Instance(new WebAssembly.Module(new Uint8Array([0,97,115,109,1,0,0,0,1,4,1,96,0,0,3,2,1,0,8,1,0,10,9,1,7,0,3,64,12,0,11,11])));",
    ends: TIMEOUT,
  },
  {
    name: "huge BigInt power",
    native: true,
    body: "return (7n ** 300000000n) % 10n;",
    ends: [...TIMEOUT, ...MEMORY],
  },
  {
    name: "search of a huge sparse array",
    native: true,
    body: "for (;;) Array.prototype.lastIndexOf.call({ length: 2 ** 53 - 1 }, 1);",
    ends: TIMEOUT,
  },
  {
    name: "growing heap",
    body: "const all = []; for (;;) all.push(new Array(1e5).fill(0.5));",
    ends: MEMORY,
  },
  {
    name: "many ArrayBuffers",
    body: "const all = []; for (;;) all.push(new Uint8Array(1e7).fill(1));",
    ends: [...MEMORY, "RangeError"],
  },
  {
    name: "splitting a huge string",
    native: true,
    body: "return 'x'.repeat(4e8).split('').length;",
    ends: MEMORY,
  },
  {
    name: "filling a huge array",
    native: true,
    body: "return new Array(1e8).fill(1.5).length;",
    ends: EITHER,
  },
  {
    name: "upper-casing a huge string",
    native: true,
    body: "return 'x'.repeat(5e8).toUpperCase().length;",
    ends: MEMORY,
  },
  {
    name: "2 GB of WebAssembly memory",
    body: "new Uint8Array(new WebAssembly.Memory({ initial: 32000 }).buffer).fill(1);",
    ends: [...MEMORY, "RangeError"],
  },
  {
    name: "resizable ArrayBuffer",
    body: "const b = new ArrayBuffer(0, { maxByteLength: 2e9 }); b.resize(2e9); new Uint8Array(b).fill(1);",
    ends: [...MEMORY, "RangeError"],
  },
  {
    name: "Intl objects outside the heap",
    native: true,
    body: "const all = [], text = 'x '.repeat(1e6); for (;;) all.push(new Intl.Segmenter().segment(text));",
    ends: EITHER,
  },
  { name: "endless recursion", body: "const go = () => go() + 1; go();", ends: ["RangeError"] },
];

export function outcomeOf(error) {
  return error.code ?? error.name;
}

/** The members of a class with a method for each program, named by its index. */
export function programMethods() {
  return PROGRAMS.map(
    ({ body, async }, index) => `${async ? "async " : ""}program${index}(host) { ${body} }`,
  ).join("\n");
}
