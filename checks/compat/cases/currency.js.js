import currency from "currency.js";

export default function use() {
  return [currency(2.51).add(0.01), currency("$1,234.56").format(), currency(1.12).distribute(5)];
}
