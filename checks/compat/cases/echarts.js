import * as echarts from "echarts";

export default function use() {
  const chart = echarts.init(null, null, { renderer: "svg", ssr: true, width: 400, height: 300 });
  chart.setOption({
    animation: false,
    xAxis: { data: ["a", "b"] },
    yAxis: {},
    series: [{ type: "bar", data: [1, 2] }],
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}
