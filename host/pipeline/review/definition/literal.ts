import type { AnyNode, ObjectExpression } from "acorn";
import { nameOf } from "../syntax/nodes.ts";

const MAX_DEPTH = 32;

/** Reads JSON-like values from a syntax tree, and remembers where each part stood. */
export class LiteralReader {
  /** Dotted path → node. */
  readonly nodes = new Map<string, AnyNode>();
  readonly problems: { node: AnyNode; message: string }[] = [];

  read(node: AnyNode, path: string, depth = 0): unknown {
    if (!this.nodes.has(path)) this.nodes.set(path, node);
    if (depth > MAX_DEPTH) return this.#refuse(node, `nests more than ${MAX_DEPTH} levels deep. Flatten it`);
    if (node.type === "Literal" && !node.regex && node.bigint === undefined) {
      return node.value === Infinity ? this.#refuse(node, "is too large a number") : node.value;
    }
    if (node.type === "TemplateLiteral" && node.expressions.length === 0) return node.quasis[0]?.value.cooked;
    if (node.type === "UnaryExpression" && "+-".includes(node.operator) && node.argument.type === "Literal") {
      const number = node.argument.value;
      if (typeof number === "number" && Number.isFinite(number))
        return node.operator === "-" ? -number : number;
    }
    if (node.type === "ArrayExpression") {
      return node.elements.map((item, index) =>
        item
          ? this.read(item, `${path}.${index}`, depth + 1)
          : this.#refuse(node, "has a gap. Remove the extra comma"),
      );
    }
    if (node.type === "ObjectExpression") return this.#readObject(node, path, depth);
    return this.#refuseCode(node);
  }

  #readObject(node: ObjectExpression, path: string, depth: number): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    for (const property of node.properties) {
      if (property.type !== "Property" || (property.computed && property.key.type !== "Literal")) {
        this.#refuseCode(property);
        continue;
      }
      const key = nameOf(property.key);
      this.nodes.set(`${path}.${key}`, property);
      if (key === "__proto__") this.#refuse(property, 'has the key "__proto__". Rename it');
      else if (Object.hasOwn(object, key)) this.#refuse(property, "has this key twice. Keep one");
      else object[key] = this.read(property.value, `${path}.${key}`, depth + 1);
    }
    return object;
  }

  #refuseCode(node: AnyNode): null {
    return this.#refuse(
      node,
      "is read without running it, so it may hold only strings, numbers, booleans, null, arrays and objects. Write the value out",
    );
  }

  #refuse(node: AnyNode, message: string): null {
    this.problems.push({ node, message });
    return null;
  }
}
