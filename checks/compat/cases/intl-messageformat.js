import { IntlMessageFormat } from "intl-messageformat";

export default function use() {
  const message =
    "{count, plural, =0 {No photos} one {One photo} other {# photos}} for {price, number, ::currency/EUR}";
  return new IntlMessageFormat(message, "en-US").format({ count: 1000, price: 2.5 });
}
