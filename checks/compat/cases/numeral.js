import numeral from "numeral";

export default function use() {
  return [numeral(1000).format("0,0.00"), numeral("$1,000.5").value()];
}
