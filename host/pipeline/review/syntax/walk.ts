import type { AnyNode } from "acorn";
import { base } from "acorn-walk";

type Visit = (node: AnyNode, state: unknown, override?: string) => void;
const walkers = base as unknown as Record<string, (node: AnyNode, state: unknown, visit: Visit) => void>;

function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = node.decorators ? [...node.decorators] : [];
  // acorn-walk passes a node back to itself to treat it as a wider kind, such as Function or Class.
  const visit: Visit = (child, _, override) => {
    if (child === node) walkers[override ?? node.type]?.(node, undefined, visit);
    else children.push(child);
  };
  visit(node, undefined);
  return children;
}

export interface Walker {
  /** Return `skip` to pass over the node's children, or `stop` to end the walk. */
  enter?(node: AnyNode, parent: AnyNode | undefined): unknown;
  leave?(node: AnyNode): void;
}

/** Walks a tree with a stack of its own, so that no depth overflows the real one. */
export function walk(root: AnyNode, { enter, leave }: Walker): void {
  if (typeof enter?.(root, undefined) === "string") return;
  const path = [{ node: root, children: childrenOf(root), next: 0 }];
  for (let step = path.at(-1); step; step = path.at(-1)) {
    const child = step.children[step.next++];
    if (!child) {
      path.pop();
      leave?.(step.node);
      continue;
    }
    const order = enter?.(child, step.node);
    if (order === "stop") return;
    if (order !== "skip") path.push({ node: child, children: childrenOf(child), next: 0 });
  }
}
