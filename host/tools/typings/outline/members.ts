import type { Cursor, Snippet, Token } from "./tokens.ts";

export interface Parameter {
  /** None when it is destructured. */
  name: string | undefined;
  type: Snippet | undefined;
  optional: boolean;
  rest: boolean;
}

export interface TypeParameter {
  name: string;
  /** All of it, as in `T extends object = Row`. */
  whole: Snippet;
}

/** A class member as it is written. Each overload is one. */
export interface WrittenMember {
  name: string;
  /** Such as `static`, `protected`, `async`, `get` and `*`. */
  modifiers: Set<string>;
  optional: boolean;
  typeParameters: TypeParameter[];
  /** None for a field. */
  parameters: Parameter[] | undefined;
  /** A field's type, or a method's return type. */
  type: Snippet | undefined;
  /** A field's initial value, or a method's body. */
  code: string | undefined;
}

const MODIFIER =
  /^(static|public|protected|private|readonly|abstract|override|declare|accessor|async|get|set|\*)$/;
const FOLLOWS_A_NAME = /^[(:=;?!<,]$/;
const NEEDS_MORE = /^([-+*/%|&?:.,=<]+|=>|extends|keyof|typeof|readonly|is|new|as|satisfies)$/;
const CONTINUES_A_LINE = /^([-+/%|&?:.=]+|=>|extends|as|satisfies)$/;

function isComplete(previous: Token | undefined): boolean {
  return previous !== undefined && !NEEDS_MORE.test(previous.value);
}

function endsMember(token: Token, previous: Token | undefined): boolean {
  return (
    token.value === ";" || (token.startsLine && isComplete(previous) && !CONTINUES_A_LINE.test(token.value))
  );
}

function readType(cursor: Cursor): Snippet | undefined {
  if (!cursor.take(":")) return undefined;
  return cursor.until(
    (token, previous) =>
      /^[=,]$/.test(token.value) ||
      endsMember(token, previous) ||
      (token.value === "{" && isComplete(previous)),
  );
}

function readModifiers(cursor: Cursor): Set<string> {
  while (cursor.take("@")) {
    do cursor.next();
    while (cursor.take("."));
    cursor.take("(");
  }
  const modifiers = new Set<string>();
  while (MODIFIER.test(cursor.peek()?.value ?? "") && !FOLLOWS_A_NAME.test(cursor.peek(1)?.value ?? ";"))
    modifiers.add(cursor.next()?.value as string);
  return modifiers;
}

export function readTypeParameters(cursor: Cursor): TypeParameter[] {
  const parameters: TypeParameter[] = [];
  if (!cursor.take("<")) return parameters;
  while (cursor.peek() && !cursor.take(">")) {
    const whole = cursor.until(({ value }) => value === "," || value === ">");
    parameters.push({ name: whole.names.find((name) => !/^(const|in|out)$/.test(name)) ?? "", whole });
    cursor.take(",");
  }
  return parameters;
}

function readParameters(cursor: Cursor): Parameter[] {
  const parameters: Parameter[] = [];
  while (cursor.peek()) {
    readModifiers(cursor);
    const rest = cursor.take("...") !== undefined;
    const binding = cursor.next();
    const marked = cursor.take("?") !== undefined;
    const type = readType(cursor);
    const hasDefault = cursor.until(({ value }) => value === ",").text !== "";
    cursor.take(",");
    const name = binding?.isName ? binding.value : undefined;
    if (name !== "this") parameters.push({ name, type, optional: marked || hasDefault, rest });
  }
  return parameters;
}

function readCode(cursor: Cursor, isMethod: boolean): string | undefined {
  if (!isMethod) return cursor.take("=") && cursor.until(endsMember, false).text;
  const body = cursor.take("{");
  return body && cursor.source.slice(body.start, body.end);
}

/** The members of a class body. A static block or a computed name gives one whose name is a bracket. */
export function readMembers(cursor: Cursor): WrittenMember[] {
  const members: WrittenMember[] = [];
  while (cursor.peek()) {
    if (cursor.take(";")) continue;
    const modifiers = readModifiers(cursor);
    const name = cursor.next()?.value.replace(/^["']|["']$/g, "") ?? "";
    const optional = cursor.take("?") !== undefined;
    cursor.take("!");
    const typeParameters = readTypeParameters(cursor);
    const list = cursor.take("(");
    const parameters = list && readParameters(cursor.within(list));
    const type = readType(cursor);
    const code = readCode(cursor, list !== undefined);
    members.push({ name, modifiers, optional, typeParameters, parameters, type, code });
  }
  return members;
}
