import moment from "moment";

export default function use() {
  return [
    moment.utc("2024-01-31T10:00:00Z").add(1, "month").format("LLLL"),
    moment.duration(90, "minutes").humanize(),
  ];
}
