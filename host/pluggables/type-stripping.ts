import { decoratedMarks } from "../../sdk/markers.ts";
import { marksOf, memberKey } from "../../sdk/marks.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";

function protocolField(cls: PluggableClass): string {
  const lists = new Map<string, string[]>();
  for (const { marker, errors, ...member } of marksOf(cls)) {
    const key = JSON.stringify(memberKey(member));
    const item = errors ? `${key}: [${errors.map(({ name }) => name).join(", ")}]` : key;
    lists.set(marker, [...(lists.get(marker) ?? []), item]);
  }
  const entries = [...lists].map(([marker, items]) =>
    marker === "alternative" ? `${marker}: { ${items.join(", ")} }` : `${marker}: [${items.join(", ")}]`,
  );
  return `static protocol = { ${entries.join(", ")} };`;
}

/** For an application that Node runs with no compiler. Nothing if none of the classes has decorators. */
export function decoratorAdvice(classes: PluggableClass[]): { problem: string; fix: string } | undefined {
  const decorated = classes.filter((cls) => decoratedMarks(cls).length > 0);
  if (decorated.length === 0) return undefined;
  const names = decorated.map(({ name }) => name).join(", ");
  const fields = decorated.map((cls) => `in ${cls.name}, \`${protocolField(cls)}\``).join("; ");
  return {
    problem: `Node's type stripping has no decorators, so importing ${names} fails with a SyntaxError at the first @.`,
    fix: `Run the application with tsx, or compile it, or put a field in the decorators' place: ${fields}`,
  };
}
