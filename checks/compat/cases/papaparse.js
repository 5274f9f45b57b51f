import Papa from "papaparse";

export default function use() {
  const { data } = Papa.parse('a,b\n1,"x,y"', { header: true, dynamicTyping: true });
  return [data, Papa.unparse(data)];
}
