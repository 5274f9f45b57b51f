import moment from "moment-timezone";

export default function use() {
  return moment.utc("2024-06-01T12:00").tz("America/New_York").format();
}
