import fs from "node:fs";
import { Eta } from "eta";

export default function use() {
  fs.mkdirSync("out");
  fs.writeFileSync("out/simple.eta", "Hi <%= it.name %>!");
  return new Eta({ views: "out" }).render("./simple", { name: "<Ben>" });
}
