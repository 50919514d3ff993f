// Steps that need whole parts of the graph, and so come after exploration.
import type { FunctionNode } from "./functions.ts";
import { type MemberNode, reachable, type TypeNode } from "./graph.ts";
import { mergeVariants } from "./variants.ts";

export function refine(functions: readonly FunctionNode[]): FunctionNode[] {
  const nodes = reachable(
    functions.flatMap((node) => [node.result, ...node.parameters.map((parameter) => parameter.type)]),
  );
  for (const node of nodes) breakListCycle(node);
  for (const node of nodes) {
    if (node.shape.kind === "object") node.shape = { ...node.shape, fields: node.shape.fields.map(withOwnEnum) };
  }
  for (const node of nodes) mergeVariants(node);
  return functions.map((node) => ({
    ...node,
    parameters: node.parameters.map(withOwnEnum),
    result: ownEnum(node.result),
  }));
}

/** `type Nest = Nest[]` passes through nothing that has a name, so it becomes a JSON scalar, which has one. */
function breakListCycle(start: TypeNode): void {
  const seen = new Set<TypeNode>();
  for (let node = start; !seen.has(node);) {
    const { shape } = node;
    if (shape.kind !== "array" && shape.kind !== "nullable" && shape.kind !== "promise") return;
    seen.add(node);
    node = shape.of;
    if (node === start && start.shape.kind === "array") start.shape = { kind: "union", of: [{ shape: start.shape }] };
  }
}

const withOwnEnum = <Member extends MemberNode>(member: Member): Member => ({ ...member, type: ownEnum(member.type) });

/** The compiler has one `"on" | "off"` for the whole program. Each place gets its own, to be named after that place. */
function ownEnum(node: TypeNode): TypeNode {
  const { shape } = node;
  if (shape.kind === "enum" && !node.label) return { shape };
  if (shape.kind !== "array" && shape.kind !== "nullable" && shape.kind !== "promise") return node;
  const of = ownEnum(shape.of);
  return of === shape.of ? node : { shape: { ...shape, of } };
}
