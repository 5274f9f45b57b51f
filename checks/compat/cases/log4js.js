import log4js from "log4js";

export default function use() {
  log4js.configure({
    appenders: { kept: { type: "recording" } },
    categories: { default: { appenders: ["kept"], level: "error" } },
  });
  const logger = log4js.getLogger("cheese");
  logger.info("Cheese is Comté.");
  logger.error("Cheese is too ripe!");
  return log4js
    .recording()
    .replay()
    .map(({ categoryName, data }) => [categoryName, data]);
}
