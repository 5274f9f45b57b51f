/** A larger Set gets pages of its own from the system, which cost several times what filling it does. */
const SMALL_SET = 4096;
const MOST_SMALL_SETS = 4;

/** Numbers the objects of one message in order. Most messages repeat none, so the numbers are worked out late. */
export class Seen {
  /** A message with one object, such as a list of arguments, needs no table. */
  private first: object | undefined;
  private sets: Set<object>[] | undefined;
  private numbers: Map<object, number> | undefined;

  /** Notes an object. Returns its number if it came earlier, and otherwise -1. */
  add(value: object): number {
    if (this.first === undefined) {
      this.first = value;
      return -1;
    }
    if (!this.numbers) {
      this.sets ??= [new Set<object>().add(this.first)];
      if (addIfNew(this.sets, value)) return -1;
      this.numbers = new Map();
      for (const set of this.sets) for (const object of set) this.numbers.set(object, this.numbers.size);
      this.sets = undefined;
    }
    const number = this.numbers.get(value);
    if (number === undefined) this.numbers.set(value, this.numbers.size);
    return number ?? -1;
  }
}

function addIfNew(sets: Set<object>[], value: object): boolean {
  const last = sets.length - 1;
  for (let index = 0; index < last; index++) if ((sets[index] as Set<object>).has(value)) return false;
  const set = sets[last] as Set<object>;
  const { size } = set;
  if (set.add(value).size === size) return false;
  if (set.size === SMALL_SET && sets.length <= MOST_SMALL_SETS) sets.push(new Set());
  return true;
}
