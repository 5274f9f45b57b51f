import * as vega from "vega";

export default async function use() {
  const spec = {
    width: 50,
    height: 50,
    data: [{ name: "t", values: [{ v: 5 }] }],
    marks: [
      {
        type: "rect",
        from: { data: "t" },
        encode: { enter: { width: { signal: "datum.v * 2" }, height: { value: 5 } } },
      },
    ],
  };
  return await new vega.View(vega.parse(spec), { renderer: "none" }).toSVG();
}
