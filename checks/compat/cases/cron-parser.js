import { CronExpressionParser } from "cron-parser";

export default function use() {
  return CronExpressionParser.parse("0 9 * * MON", {
    currentDate: "2024-01-03T00:00:00Z",
    tz: "Europe/Paris",
  })
    .next()
    .toISOString();
}
