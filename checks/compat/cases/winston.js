import { PassThrough } from "node:stream";
import winston from "winston";

export default function use() {
  const stream = new PassThrough();
  winston.createLogger({ transports: [new winston.transports.Stream({ stream })] }).info("hello", { a: 1 });
  return new Promise((resolve) => stream.once("data", (line) => resolve(`${line}`)));
}
