/** An object with more keys is a dictionary, whose keys no other object is likely to repeat. */
const MOST_SHARED_KEYS = 512;

/** A list of keys, as a node in the tree of all the lists in one message. Objects repeat them, so each is sent once. */
export class Shape {
  /** Its number, and the estimate for one object, once it has been sent. */
  index = -1;
  cost = 0;
  keys: string[] | undefined;
  private lastKey: string | undefined;
  private last: Shape | undefined;
  private others: Map<string, Shape> | undefined;

  /** Called on the root. `for...in` makes no list of the keys. */
  of(object: object): Shape {
    let shape: Shape = this;
    let count = 0;
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: within `for...in`, V8 makes this form free.
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (++count > MOST_SHARED_KEYS) return new Shape();
      shape = key === shape.lastKey ? (shape.last as Shape) : shape.turnTo(key);
    }
    return shape;
  }

  private turnTo(key: string): Shape {
    if (this.last) this.others ??= new Map().set(this.lastKey, this.last);
    let next = this.others?.get(key);
    if (!next) {
      next = new Shape();
      this.others?.set(key, next);
    }
    this.lastKey = key;
    this.last = next;
    return next;
  }
}
