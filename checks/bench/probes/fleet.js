import assert from "node:assert/strict";
import { Host } from "offshoot";
import { processesOf } from "../usage.js";

/** Opens a fleet project. `wake(from, to)` starts those members in turn and checks their answers. */
export async function openFleet(root) {
  const host = await Host.open({ root });
  const classes = host.discover("Tool");
  // Held, so that no plugin is let go before it is measured.
  const instances = [];
  function ask(number) {
    instances[number] ??= new classes[`Member${number}`]();
    assert.equal(instances[number].add(1, 2), 3 + number);
  }
  return {
    host,
    wake(from, to) {
      for (let number = from; number < to; number++) ask(number);
    },
    /** Checks that the first `count` members still answer from the isolates they began in. Returns the runners' number. */
    confirm(count) {
      this.wake(0, count);
      const live = Object.values(host.stats()).filter(({ pid, restarts }) => pid && restarts === 0);
      assert.equal(live.length, count);
      return processesOf(host).length - 1;
    },
  };
}
