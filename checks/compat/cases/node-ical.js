import ical from "node-ical";

export default function use() {
  const event =
    "BEGIN:VEVENT\nUID:1\nSUMMARY:Lunch\nDTSTART;TZID=Europe/Oslo:20240101T120000\nRRULE:FREQ=DAILY;COUNT=2\nEND:VEVENT";
  const { summary, start, rrule } = ical.sync.parseICS(`BEGIN:VCALENDAR\n${event}\nEND:VCALENDAR`)[1];
  return [summary, start, rrule.all()];
}
