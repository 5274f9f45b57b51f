// The code that every contender runs.

export function add(a, b) {
  return a + b;
}

export function echo(value) {
  return value;
}

export function list(count) {
  return Array.from({ length: count }, (_, id) => ({ id, name: `Item ${id}` }));
}

export async function* stream(count) {
  for (let id = 0; id < count; id++) yield { id, name: `Item ${id}` };
}

/** Arithmetic, typed arrays, a Map, strings and short-lived objects, in time proportional to `rounds`. */
export function crunch(rounds) {
  let checksum = 0;
  let seed = 1;
  for (let round = 0; round < rounds; round++) {
    const numbers = new Int32Array(500);
    for (let index = 0; index < numbers.length; index++) {
      seed = (seed * 16807) % 2147483647;
      numbers[index] = seed;
    }
    const groups = new Map();
    for (const number of numbers.sort()) {
      const key = `group ${number % 61}`;
      groups.set(key, { count: (groups.get(key)?.count ?? 0) + 1, highest: number });
    }
    for (const { count, highest } of groups.values()) checksum = (checksum * 31 + count + highest) % 1000003;
  }
  return checksum;
}
