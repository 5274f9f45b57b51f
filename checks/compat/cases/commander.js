import { Command } from "commander";

export default function use() {
  return new Command().option("-n <count>").parse(["-n", "3"], { from: "user" }).opts();
}
