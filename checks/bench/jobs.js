// A job takes a contender and a size, and gives `run`, which is timed, and `check`, which is not. `calls` is the
// number of operations in one run, where that is more than one. `warmUpRuns` is how many it takes to get the call
// path compiled, which a warm-up by the clock may not reach. `prepare` runs once before those. `now` replaces the
// wall clock.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import * as inputs from "./inputs.js";
import { cpuMs, processesOf } from "./usage.js";
import { crunch, list } from "./work/basic.js";

const CALLS_IN_A_RUN = 200;
const WARM_UP_CALLS = 5000;
/** Until about then, V8's compiler threads are still at work on the call path, and their CPU time would count. */
const CALLS_BEFORE_STEADY = 50_000;

function expecting(expected) {
  // Not deepEqual, which would take minutes to describe how two large values differ.
  return (result) => assert.ok(isDeepStrictEqual(result, expected), "The result is wrong.");
}

function successors(count) {
  return Array.from({ length: count }, (_, index) => index + 1);
}

function roundTrip({ api }, value) {
  const isEqual = expecting(value);
  return {
    run: () => api.echo(value),
    check(result) {
      assert.ok(typeof value === "string" || result !== value, "The value was not copied.");
      isEqual(result);
    },
  };
}

/** What each request of a server does. `offset` is what the instance adds to a sum. */
function requests(construct, offset = 0) {
  async function add(a, b) {
    const instance = construct();
    try {
      return (await instance.add(a, b)) - offset;
    } finally {
      instance[Symbol.dispose]();
    }
  }
  return jobs.call({ api: { add }, alwaysAsync: true });
}

export const jobs = {
  call({ api, alwaysAsync }) {
    const results = new Array(CALLS_IN_A_RUN);
    function direct() {
      for (let index = 0; index < CALLS_IN_A_RUN; index++) results[index] = api.add(index, 1);
      return results;
    }
    async function awaited() {
      for (let index = 0; index < CALLS_IN_A_RUN; index++) results[index] = await api.add(index, 1);
      return results;
    }
    return {
      run: alwaysAsync ? awaited : direct,
      check: expecting(successors(CALLS_IN_A_RUN)),
      calls: CALLS_IN_A_RUN,
      warmUpRuns: WARM_UP_CALLS / CALLS_IN_A_RUN,
    };
  },

  /** Each lane starts a call as soon as its last has answered, which keeps `lanes` calls in flight. */
  inFlight({ asyncApi }, lanes) {
    const depth = 10;
    async function lane(_, start) {
      let value = start;
      for (let step = 0; step < depth; step++) value = await asyncApi.add(value, 1);
      return value;
    }
    return {
      run: () => Promise.all(Array.from({ length: lanes }, lane)),
      check: expecting(Array.from({ length: lanes }, (_, start) => start + depth)),
      calls: depth,
      warmUpRuns: WARM_UP_CALLS / (lanes * depth),
    };
  },

  /** A call each millisecond for a second, timed by the CPU that all the contender's processes use. */
  steady({ asyncApi, host }) {
    const count = 1000;
    const run = () =>
      new Promise((resolve) => {
        const [calls, began] = [[], performance.now()];
        const timer = setInterval(() => {
          const due = Math.min(count, performance.now() - began);
          while (calls.length < due) calls.push(asyncApi.add(calls.length, 1));
          if (calls.length < count) return;
          clearInterval(timer);
          resolve(Promise.all(calls));
        }, 1);
      });
    const now = () => cpuMs(processesOf(host));
    async function prepare() {
      for (let index = 0; index < CALLS_BEFORE_STEADY; index++)
        assert.equal(await asyncApi.add(index, 1), index + 1);
    }
    const warmUpRuns = WARM_UP_CALLS / count;
    return { prepare, run, check: expecting(successors(count)), calls: count, warmUpRuns, now };
  },

  asyncCall: ({ asyncApi }) => jobs.call({ api: asyncApi, alwaysAsync: true }),

  request: ({ AsyncClass }) => requests(() => new AsyncClass()),

  /** The sum is right only if the constructor has run, on a fresh instance. */
  statefulRequest: ({ AsyncClass }) => requests(() => new AsyncClass({ offset: 5 }), 5),

  list: ({ asyncApi }, count) => ({ run: () => asyncApi.list(count), check: expecting(list(count)) }),

  stream({ asyncApi }, count) {
    async function run() {
      const items = [];
      for await (const item of await asyncApi.stream(count)) items.push(item);
      return items;
    }
    return { run, check: expecting(list(count)) };
  },

  tree: (contender, nodes) => roundTrip(contender, inputs.tree(nodes)),

  text: (contender, length) => roundTrip(contender, inputs.text(length)),

  rows: (contender, count) => roundTrip(contender, inputs.rows(count)),

  bytes: (contender, length) => roundTrip(contender, inputs.bytes(length)),

  cpu: ({ api }, rounds) => ({ run: () => api.crunch(rounds), check: expecting(crunch(rounds)) }),

  /** Every plugin or thread of the contender computes at once. */
  busy({ team }, rounds) {
    return {
      run: () => Promise.all(team.map((member) => member.crunch(rounds))),
      check: expecting(new Array(team.length).fill(crunch(rounds))),
      calls: team.length,
    };
  },

  /** The expected HTML comes as a hash, so that no contender's process pays for a second rendering. */
  marked({ api }, length, expectedHash) {
    const text = inputs.markdown(length);
    return { run: () => api.render(text), check: (html) => assert.equal(hash("sha256", html), expectedHash) };
  },
};
