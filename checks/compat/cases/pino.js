import pino from "pino";

export default function use() {
  const lines = [];
  pino({ base: null, timestamp: false }, { write: (line) => lines.push(line) }).info({ a: 1 }, "hello");
  return lines;
}
