import { area, buffer, point } from "@turf/turf";

export default function use() {
  return Math.round(area(buffer(point([2, 48]), 1)));
}
