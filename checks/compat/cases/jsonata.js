import jsonata from "jsonata";

export default function use() {
  return jsonata("$sum(items.(price * count))").evaluate({
    items: [
      { price: 2, count: 3 },
      { price: 1, count: 1 },
    ],
  });
}
