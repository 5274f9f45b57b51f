import { addBusinessDays, format, formatDistance } from "date-fns";

export default function use() {
  const day = new Date(2024, 1, 28);
  return [format(addBusinessDays(day, 5), "EEEE do MMMM yyyy"), formatDistance(day, new Date(2020, 0, 1))];
}
