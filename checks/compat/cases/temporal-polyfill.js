import { Temporal } from "@js-temporal/polyfill";

export default function use() {
  return Temporal.ZonedDateTime.from("2026-03-28T12:00[Europe/Oslo]").add({ days: 1 }).toString();
}
