import { parseDate } from "chrono-node";

export default function use() {
  return parseDate("next friday at 4pm UTC", new Date("2024-01-03T12:00Z"));
}
