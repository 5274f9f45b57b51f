import { csvParse, line, scaleLinear } from "d3";

export default function use() {
  const scale = scaleLinear([0, 10], [0, 100]);
  return line(
    (row) => scale(row.x),
    (row) => scale(row.y),
  )(csvParse("x,y\n1,2\n3,4"));
}
