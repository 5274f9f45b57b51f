import Decimal from "decimal.js";

export default function use() {
  return [new Decimal("0.1").plus("0.2").toString(), Decimal.sqrt(2).toFixed(15)];
}
