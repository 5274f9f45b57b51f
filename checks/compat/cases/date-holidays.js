import Holidays from "date-holidays";

export default function use() {
  return new Holidays("US", "la", "no").getHolidays(2026).slice(0, 2);
}
