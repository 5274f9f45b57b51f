import debug from "debug";

export default function use() {
  debug.enable("app:*");
  const lines = [];
  const log = Object.assign(debug("app:db"), { log: (line) => lines.push(line) });
  log("connected");
  return [lines.length, lines[0].includes("connected"), debug("other").enabled];
}
