import ical from "ical-generator";

export default function use() {
  const calendar = ical({ name: "Mine" });
  const start = new Date("2024-01-01T10:00:00Z");
  calendar.createEvent({ start, stamp: start, end: new Date("2024-01-01T11:00:00Z"), summary: "Example" });
  return calendar.toString().replace(/UID:.*/, "");
}
