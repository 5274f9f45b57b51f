import rrule from "rrule";

export default function use() {
  const { RRule } = rrule;
  return new RRule({ freq: RRule.WEEKLY, count: 3, dtstart: new Date(0) }).all();
}
