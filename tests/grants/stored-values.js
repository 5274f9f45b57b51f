const cycle = { name: "cycle" };
cycle.self = cycle;
const shared = [1];
const holes = [1];
holes[3] = 4;

/** What fixtures/storage/format-1 holds, for the plugin "@acme/Weather". Add to it only with a new fixture. */
export const STORED = new Map([
  ["text", "héllo\r\n\u2028\ud800"],
  ["", [null, undefined, true, 1.5, -0, Number.NaN, -Infinity, 10n ** 30n]],
  [
    "objects",
    { date: new Date(86_400_000), pattern: /a+/giu, url: new URL("https://example.com/?a=1"), holes },
  ],
  ["collections", new Map([[{ key: 1 }, new Set(["a", 2])]])],
  [
    "bytes",
    [Buffer.from("buffer"), Buffer.alloc(0), new Uint16Array([1, 65_535]), new Uint8Array([7]).buffer],
  ],
  ["references", { cycle, first: shared, second: shared }],
  ["../Ünïcode key", Object.assign(Object.create(null), { constructor: 1 })],
]);
