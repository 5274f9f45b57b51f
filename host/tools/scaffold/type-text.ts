import type { Offered } from "../typings/offered.ts";
import type { Snippet, WrittenClass } from "../typings/outline.ts";
import type { Studied, Wanted } from "./pluggable.ts";

/** Spells the pluggable's types in the new file: as the application wrote them, wherever that means the same there. */
export class TypeText {
  /** The types that the file has to import. */
  readonly imports = new Set<string>();
  /** The new class's type parameters, and the pluggable with its type arguments. */
  readonly parameters: string = "";
  readonly base: string;
  readonly #pluggable: Studied;
  readonly #offered: ReadonlyMap<string, Offered>;
  /** The new class has the same type parameters as the pluggable. */
  #keepsParameters = true;

  constructor(pluggable: Studied, offered: ReadonlyMap<string, Offered>) {
    this.#pluggable = pluggable;
    this.#offered = offered;
    this.base = pluggable.name;
    const parameters = pluggable.written?.typeParameters ?? [];
    if (parameters.length === 0) return;
    const copied = this.copyAll(
      parameters.map(({ whole }) => whole),
      pluggable.written,
    );
    this.#keepsParameters = copied !== undefined;
    if (copied) this.parameters = `<${copied.join(", ")}>`;
    this.base += `<${parameters.map(({ name }) => (copied ? name : "any")).join(", ")}>`;
  }

  /** The types' own texts, unless one of them names something that the new file cannot. */
  copyAll(types: (Snippet | undefined)[], owner: WrittenClass | undefined): string[] | undefined {
    if (!owner || types.includes(undefined)) return undefined;
    const names = types.flatMap((type) => type?.names ?? []);
    if (!names.every((name) => this.#canName(name, owner))) return undefined;
    for (const name of names) if (owner.file.bound.has(name)) this.imports.add(name);
    return types.map((type) => (type as Snippet).text);
  }

  copy(type: Snippet | undefined, owner: WrittenClass | undefined): string | undefined {
    return this.copyAll([type], owner)?.[0];
  }

  /** A member's type, looked up in the pluggable. */
  lookUp({ name, static: isStatic, declared }: Wanted): string {
    if (!declared || !this.#pluggable.typed) return "any";
    return `${isStatic ? `(typeof ${this.#pluggable.name})` : this.base}[${JSON.stringify(name)}]`;
  }

  #canName(name: string, owner: WrittenClass): boolean {
    if (name === "typeof" || name === "import") return false;
    if (owner.typeParameters.some((parameter) => parameter.name === name))
      return this.#keepsParameters && owner === this.#pluggable.written;
    if (!owner.file.bound.has(name) || name === this.#pluggable.name) return true;
    return this.#offered.get(name)?.typesFile === owner.file.path;
  }
}
