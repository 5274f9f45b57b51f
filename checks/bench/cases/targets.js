// A target takes the contenders' results at one size, and gives `{ what, value, unit, limit, met }`.
import { OFFSHOOT } from "./contenders.js";

export function atMost(limit, unit, what, value) {
  return { what, value, unit, limit: { atMost: limit }, met: value <= limit };
}

export function timeAgainst(peer, limit) {
  return (results) => ({
    ...atMost(limit, "×", `time against ${peer}`, results[OFFSHOOT].ms / results[peer].ms),
    peer,
  });
}

export function throughputAgainst(peer, limit) {
  return (results) => {
    const value = results[peer].ms / results[OFFSHOOT].ms;
    return {
      what: `throughput against ${peer}`,
      value,
      unit: "×",
      limit: { atLeast: limit },
      met: value >= limit,
    };
  };
}

export function under(limit, unit, what, read) {
  return (results) => {
    const value = read(results[OFFSHOOT]);
    return { what, value, unit, limit: { under: limit }, met: value < limit };
  };
}
