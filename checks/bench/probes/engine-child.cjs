// A bare child process that loads isolated-vm. Given a script, it also runs that in an isolate and calls it.
const { readFileSync, writeSync } = require("node:fs");
const { Isolate } = require("isolated-vm");

const [script] = process.argv.slice(2);
const answer =
  script && new Isolate().createContextSync().evalSync(`${readFileSync(script, "utf8")}; add(1, 2)`);
// The first line stops the clock.
writeSync(1, "started\n");

if (script && answer !== 3) throw new Error(`The answer was ${answer}, not 3.`);
import("./finish.js").then(({ finish }) => finish({}));
