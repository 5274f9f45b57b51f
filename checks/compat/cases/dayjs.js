import dayjs from "dayjs";
import utc from "dayjs/plugin/utc.js";

export default function use() {
  dayjs.extend(utc);
  return dayjs.utc("2024-01-31").add(1, "month").format("dddd D MMM YYYY");
}
