import { linearRegression, quantile, standardDeviation } from "simple-statistics";

export default function use() {
  return [
    standardDeviation([2, 4, 4, 5, 9]),
    quantile([3, 6, 7, 8], 0.5),
    linearRegression([
      [0, 0],
      [1, 2],
    ]),
  ];
}
