import type { Parameter, WrittenMember } from "../typings/outline.ts";
import type { Wanted } from "./pluggable.ts";
import type { TypeText } from "./type-text.ts";

export interface Signature {
  /** From the type parameters to the closing parenthesis. */
  parameters: string;
  /** None in JavaScript. */
  returns: string | undefined;
}

function spell({ name, rest }: Parameter, index: number): string {
  return `${rest ? "..." : ""}${name ?? `argument${index + 1}`}`;
}

/** A signature with the parameters' names alone, each followed by `annotation`. */
export function untypedSignature({ written }: Wanted, annotation = ""): Signature {
  const parameters = written.at(-1)?.parameters?.map((parameter, index) => {
    if (!annotation) return spell(parameter, index);
    return spell(parameter, index) + (parameter.rest ? `: ${annotation}[]` : `?: ${annotation}`);
  });
  return { parameters: `(${parameters?.join(", ") ?? ""})`, returns: annotation || undefined };
}

function parameterList({ parameters = [] }: WrittenMember, typeOf: (index: number) => string): string {
  const spelled = parameters.map((parameter, index) => {
    // A default before a required parameter does not make its own optional.
    const optional = parameters.slice(index).every((later) => later.optional || later.rest);
    const mark = parameter.optional && optional ? "?" : "";
    const orUndefined = parameter.optional && !optional ? " | undefined" : "";
    return `${spell(parameter, index)}${mark}: ${typeOf(index)}${orUndefined}`;
  });
  return `(${spelled.join(", ")})`;
}

/** Type parameters cannot be looked up, so a generic method is copied whole or not at all. */
function genericSignature(member: Wanted, written: WrittenMember, types: TypeText): Signature | undefined {
  const { typeParameters, parameters = [], type } = written;
  const parts = [...parameters.map((one) => one.type), type, ...typeParameters.map(({ whole }) => whole)];
  const copied = types.copyAll(parts, member.owner);
  if (!copied) return undefined;
  const generics = copied.slice(parameters.length + 1).join(", ");
  return {
    parameters: `<${generics}>${parameterList(written, (index) => copied[index] as string)}`,
    returns: copied[parameters.length],
  };
}

function returnType(
  member: Wanted,
  written: WrittenMember | undefined,
  types: TypeText,
  self: string,
): string {
  const copied = types.copy(written?.type, member.owner);
  if (copied) return copied;
  const [predicate] = /^(asserts )?[\w$]+ is /.exec(written?.type?.text ?? "") ?? [];
  if (predicate) return `${predicate}any`;
  return member.async ? `Promise<Awaited<ReturnType<${self}>>>` : `ReturnType<${self}>`;
}

/** A method's signature in TypeScript. Overloads, which one signature cannot repeat, get one that fits them all. */
export function typedSignature(member: Wanted, types: TypeText): Signature {
  const [written, overload] = member.written;
  const found = types.lookUp(member);
  if (found === "any")
    return { ...untypedSignature(member, "any"), returns: member.async ? "Promise<any>" : "any" };
  const self = written?.optional ? `NonNullable<${found}>` : found;
  const fitsAll = { parameters: "(...args: unknown[])", returns: member.async ? "Promise<any>" : "any" };
  if (overload) return fitsAll;
  if (written?.typeParameters.length) return genericSignature(member, written, types) ?? fitsAll;
  const parameters = written?.parameters ?? [];
  const copied = parameters.map(({ type }) => types.copy(type, member.owner));
  const isListed = written && parameters.every(({ rest }, index) => !rest || copied[index]);
  return {
    parameters: isListed
      ? parameterList(written, (index) => copied[index] ?? `Parameters<${self}>[${index}]`)
      : `(...args: Parameters<${self}>)`,
    returns: returnType(member, written, types, self),
  };
}
