import { DateTime } from "luxon";

export default function use() {
  return DateTime.fromISO("2024-03-10T12:00Z")
    .setZone("Asia/Tokyo")
    .setLocale("fr")
    .toLocaleString(DateTime.DATETIME_FULL);
}
