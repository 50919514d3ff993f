// Steps that need whole parts of the graph, and so come after exploration.
import type { FunctionNode } from "../functions/exports.ts";
import { type MemberNode, reachableNodes, type TypeNode } from "./graph.ts";
import { mergeVariants } from "./variants.ts";

export function refineTypes(functions: readonly FunctionNode[]): FunctionNode[] {
  const nodes = reachableNodes(
    functions.flatMap((node) => [node.result, ...node.parameters.map((parameter) => parameter.type)]),
  );
  for (const node of nodes) breakListCycle(node);
  for (const node of nodes) {
    if (node.shape.kind === "object") node.shape = { ...node.shape, fields: node.shape.fields.map(withCopiedEnum) };
  }
  for (const node of nodes) mergeVariants(node);
  return functions.map((node) => ({
    ...node,
    parameters: node.parameters.map(withCopiedEnum),
    result: copyAnonymousEnum(node.result),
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

const withCopiedEnum = <Member extends MemberNode>(member: Member): Member => ({
  ...member,
  type: copyAnonymousEnum(member.type),
});

/** The compiler has one `"on" | "off"` for the whole program. Each place gets its own, to be named after that place. */
function copyAnonymousEnum(node: TypeNode): TypeNode {
  const { shape } = node;
  if (shape.kind === "enum" && !node.label) return { shape };
  if (shape.kind !== "array" && shape.kind !== "nullable" && shape.kind !== "promise") return node;
  const of = copyAnonymousEnum(shape.of);
  return of === shape.of ? node : { shape: { ...shape, of } };
}
