import { createActor, createMachine } from "xstate";

export default function use() {
  const actor = createActor(
    createMachine({ initial: "off", states: { off: { on: { press: "on" } }, on: {} } }),
  ).start();
  actor.send({ type: "press" });
  return actor.getSnapshot().value;
}
