/** Numbers the objects of one message in order. Most messages repeat none, so the numbers are worked out late. */
export class Seen {
  /** A message with one object, such as a list of arguments, needs no table. */
  private first: object | undefined;
  private objects: Set<object> | undefined;
  private numbers: Map<object, number> | undefined;

  /** Notes an object. Returns its number if it came earlier, and otherwise -1. */
  add(value: object): number {
    if (this.first === undefined) {
      this.first = value;
      return -1;
    }
    if (!this.numbers) {
      this.objects ??= new Set<object>().add(this.first);
      const { size } = this.objects;
      if (this.objects.add(value).size > size) return -1;
      this.numbers = new Map();
      for (const object of this.objects) this.numbers.set(object, this.numbers.size);
      this.objects = undefined;
    }
    const number = this.numbers.get(value);
    if (number === undefined) this.numbers.set(value, this.numbers.size);
    return number ?? -1;
  }
}
