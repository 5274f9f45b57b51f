import { Engine } from "json-rules-engine";

export default async function use() {
  const engine = new Engine();
  const all = [{ fact: "game", path: "$.fouls", operator: "greaterThanInclusive", value: 5 }];
  engine.addRule({ conditions: { all }, event: { type: "fouledOut" } });
  return (await engine.run({ game: { fouls: 6 } })).events;
}
