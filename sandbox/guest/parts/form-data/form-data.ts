import { Blob, File } from "../blob.ts";
import { Pairs, webInterface } from "../support/web.ts";

export type Field = [name: string, value: string | File];

function toField(name: unknown, value: unknown, filename?: string): Field {
  const key = `${name}`.toWellFormed();
  if (value instanceof File && filename === undefined) return [key, value];
  if (value instanceof Blob) {
    const lastModified = value instanceof File ? value.lastModified : undefined;
    return [key, new File([value], filename ?? "blob", { type: value.type, lastModified })];
  }
  if (filename !== undefined) throw new TypeError("A form field with a file name must be a Blob.");
  return [key, `${value}`.toWellFormed()];
}

export class FormData extends Pairs<Field[1]> {
  #fields: Field[] = [];

  append(name: string, value: unknown, filename?: string): void {
    this.#fields.push(toField(name, value, filename));
  }

  set(name: string, value: unknown, filename?: string): void {
    const field = toField(name, value, filename);
    const first = this.#fields.findIndex(([key]) => key === field[0]);
    this.delete(field[0]);
    this.#fields.splice(first < 0 ? this.#fields.length : first, 0, field);
  }

  delete(name: string): void {
    this.#fields = this.#fields.filter(([key]) => key !== `${name}`);
  }

  get(name: string): Field[1] | null {
    return this.getAll(name)[0] ?? null;
  }

  getAll(name: string): Field[1][] {
    return this.#fields.filter(([key]) => key === `${name}`).map(([, value]) => value);
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }

  *entries(): IterableIterator<Field> {
    for (const [name, value] of this.#fields) yield [name, value];
  }
}

webInterface(FormData);
