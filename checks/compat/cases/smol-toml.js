import { parse, stringify } from "smol-toml";

export default function use() {
  const parsed = parse('title = "One"\n[owner]\nborn = 1979-05-27T07:32:00Z\nports = [1, 2]');
  return [parsed, stringify(parsed)];
}
