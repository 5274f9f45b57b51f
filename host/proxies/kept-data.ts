/** What went to the constructor has no name. */
type Field = string | symbol | undefined;
type Charges = Map<Field, { bytes: number }>;

/**
 * Counts what a plugin has put in the host's objects, which its isolate's limit does not see. The application's own
 * objects outlast the isolate, so this does too.
 */
export class KeptData {
  total = 0;
  private readonly byObject = new WeakMap<object, Charges>();
  private readonly collected = new FinalizationRegistry<Charges>((charges) => this.clear(charges));

  /** How much the total would grow if a field held this much. */
  growth(object: object, field: Field, bytes: number): number {
    return bytes - (this.byObject.get(object)?.get(field)?.bytes ?? 0);
  }

  /** Returns a function that corrects the size, for as long as the field has not been written again. */
  keep(object: object, field: Field, bytes: number): (bytes: number) => void {
    const [charges, charge] = [this.chargesOf(object), { bytes }];
    this.total += this.growth(object, field, bytes);
    charges.set(field, charge);
    return (now) => {
      if (charges.get(field) !== charge) return;
      this.total += now - charge.bytes;
      charge.bytes = now;
    };
  }

  free(object: object): void {
    const charges = this.byObject.get(object);
    if (charges) this.clear(charges);
  }

  private chargesOf(object: object): Charges {
    let charges = this.byObject.get(object);
    if (!charges) {
      charges = new Map();
      this.byObject.set(object, charges);
      this.collected.register(object, charges);
    }
    return charges;
  }

  private clear(charges: Charges): void {
    for (const { bytes } of charges.values()) this.total -= bytes;
    charges.clear();
  }
}
