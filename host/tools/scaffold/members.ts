import { propertyName } from "../typings/offered.ts";
import { inferredType, isArrowFunction, placeholder, promised } from "./placeholder.ts";
import type { Wanted } from "./pluggable.ts";
import { typedSignature, untypedSignature } from "./signature.ts";
import type { TypeText } from "./type-text.ts";

/** A member of the new class. */
export interface Stub {
  member: Wanted;
  lines: string[];
  /** The source of the value that it gives, if it gives one that a test can expect. */
  gives: string | undefined;
  async: boolean;
}

const TODO = "// TODO: write this.";

function annotation(type: string | undefined): string {
  return type === undefined ? "" : `: ${type}`;
}

function modifiers({ static: isStatic, declared, written }: Wanted, types: TypeText | undefined): string {
  const isProtected = types && written[0]?.modifiers.has("protected");
  return `${isProtected ? "protected " : ""}${isStatic ? "static " : ""}${types && declared ? "override " : ""}`;
}

function throwing({ name }: Wanted): string {
  return `throw new Error(${JSON.stringify(`${name} is not written yet.`)});`;
}

function body(head: string, statements: string[]): string[] {
  return [`${head} {`, ...[TODO, ...statements].map((line) => `  ${line}`), "}"];
}

function method(member: Wanted, types: TypeText | undefined): Stub {
  const written = member.written.length === 1 ? member.written[0] : undefined;
  const hosts = written?.type?.text;
  const { parameters, returns } = types ? typedSignature(member, types) : untypedSignature(member);
  const spelled = returns ?? hosts;
  const iterates = /^(Async)?(Iterable|IterableIterator|Generator)<[^,|]+>$/.exec(spelled ?? "");
  const async = member.async === true || promised(spelled) !== undefined || iterates?.[1] !== undefined;
  const name = `${async ? "async " : ""}${iterates ? "*" : ""}${propertyName(member.name)}`;
  const head = `${modifiers(member, types)}${name}${parameters}${annotation(returns)}`;
  if (iterates) return { member, lines: body(head, ["yield* [];"]), gives: undefined, async };
  // Where the type is unknown, doing nothing is as good as any result.
  const gives = placeholder(
    hosts === undefined ? (returns?.replace("Promise<any>", "any") ?? "any") : (promised(hosts) ?? hosts),
  );
  const statement = gives === undefined ? throwing(member) : `return ${gives};`;
  const isVoid = /^(void|Promise<void>)$/.test(hosts ?? "");
  return { member, lines: body(head, isVoid ? [] : [statement]), gives, async };
}

/** The type of a field or accessor: as the application has it, and as the new file spells it. */
function valueType(
  member: Wanted,
  types: TypeText | undefined,
): { hosts?: string | undefined; spelled?: string } {
  const written = member.written.find(({ modifiers }) => !modifiers.has("set")) ?? member.written[0];
  const type = written?.type ?? written?.parameters?.[0]?.type;
  const isInferred = !type && !written?.parameters && !written?.modifiers.has("readonly");
  const inferred = isInferred ? inferredType(written?.code) : undefined;
  const hosts = type?.text ?? inferred;
  if (!types) return { hosts };
  return { hosts, spelled: inferred ?? types.copy(type, member.owner) ?? types.lookUp(member) };
}

function accessor(member: Wanted, types: TypeText | undefined): Stub {
  const { hosts, spelled } = valueType(member, types);
  const gives = placeholder(hosts ?? spelled ?? "any");
  const only = (kind: string): boolean =>
    member.written.length > 0 && member.written.every(({ modifiers }) => modifiers.has(kind));
  const head = (kind: string): string => `${modifiers(member, types)}${kind} ${propertyName(member.name)}`;
  const getter = body(`${head("get")}()${annotation(spelled)}`, [
    gives ? `return ${gives};` : throwing(member),
  ]);
  const setter = body(`${head("set")}(value${annotation(spelled)})`, []);
  if (only("set")) return { member, lines: setter, gives: undefined, async: false };
  return { member, lines: only("get") ? getter : [...getter, "", ...setter], gives, async: false };
}

function field(member: Wanted, types: TypeText | undefined): Stub {
  const { hosts, spelled } = valueType(member, types);
  const initial = member.written[0]?.code;
  const isFunction = isArrowFunction(hosts ?? initial);
  const empty = initial === "[]" || initial === "{}" ? initial : undefined;
  const gives = isFunction ? undefined : (empty ?? placeholder(hosts ?? spelled ?? "any"));
  const isReadonly = types && member.written[0]?.modifiers.has("readonly");
  const head = `${modifiers(member, types)}${isReadonly ? "readonly " : ""}${propertyName(member.name)}${annotation(spelled)}`;
  const lines = isFunction
    ? body(`${head} = () =>`, [throwing(member)]).with(-1, "};")
    : [`${head} = ${gives ?? (types ? "undefined as never" : "undefined")}; // TODO: set this.`];
  return { member, lines, gives, async: false };
}

/** Without `types`, it is JavaScript. */
export function stub(member: Wanted, types: TypeText | undefined): Stub {
  return { method, accessor, field }[member.kind](member, types);
}
