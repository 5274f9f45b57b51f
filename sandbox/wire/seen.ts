/** A larger Set gets pages of its own from the system, which cost several times what filling it does. */
const SMALL_SET = 4096;
const MOST_SMALL_SETS = 4;

/** Numbers the objects of one message in order. Most messages repeat none, so the numbers are worked out late. */
export class Seen {
  /** A message with one object, such as a list of arguments, needs no table. */
  private first: object | undefined;
  private sets: Set<object>[] | undefined;
  private numbers: Map<object, number> | undefined;
  private count = 0;
  /** The number of `first`. */
  private base = 0;

  /** Notes an object. Returns its number if it came earlier, and otherwise -1. */
  add(value: object): number {
    const number = this.find(value);
    if (number < 0) this.count++;
    return number;
  }

  /** The objects so far keep their numbers, but count as new if they come again. */
  forget(): void {
    this.first = this.sets = this.numbers = undefined;
    this.base = this.count;
  }

  private find(value: object): number {
    if (this.first === undefined) {
      this.first = value;
      return -1;
    }
    if (!this.numbers) {
      this.sets ??= [new Set<object>().add(this.first)];
      if (addIfNew(this.sets, value)) return -1;
      this.numbers = new Map();
      for (const set of this.sets)
        for (const object of set) this.numbers.set(object, this.base + this.numbers.size);
      this.sets = undefined;
    }
    const number = this.numbers.get(value);
    if (number === undefined) this.numbers.set(value, this.count);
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
