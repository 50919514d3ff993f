// Passes that need the complete type graph.
import type { FunctionNode } from "../functions/exports.ts";
import { type MemberNode, reachableNodes, type TypeNode } from "./graph.ts";
import { mergeVariants } from "./variants.ts";

export function refineTypes(functions: readonly FunctionNode[]): FunctionNode[] {
  const nodes = reachableNodes(
    functions.flatMap((node) => [node.result, ...node.parameters.map((parameter) => parameter.type)]),
  );
  for (const node of nodes) breakListCycle(node);
  for (const node of nodes) mergeScalarClasses(node);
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

/** A cycle needs a named type, so `type Nest = Nest[]` becomes a JSON scalar. */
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

/** A union of classes that all serialize to one scalar, such as Luxon's valid and invalid `DateTime`, is that scalar. */
function mergeScalarClasses(node: TypeNode): void {
  if (node.shape.kind !== "union") return;
  const scalars = node.shape.of.map(({ shape }) => shape.kind === "scalar" && shape.instanceOf && shape.scalar);
  const { shape, className } = node.shape.of[0]!;
  if (scalars[0] && new Set(scalars).size === 1) Object.assign(node, { shape, className });
}

const withCopiedEnum = <Member extends MemberNode>(member: Member): Member => ({
  ...member,
  type: copyAnonymousEnum(member.type),
});

/** The compiler interns `"on" | "off"`. Each use gets a copy, so that it is named after that use. */
function copyAnonymousEnum(node: TypeNode): TypeNode {
  const { shape } = node;
  if (shape.kind === "enum" && !node.label) return { shape, typeId: node.typeId };
  if (shape.kind !== "array" && shape.kind !== "nullable" && shape.kind !== "promise") return node;
  const of = copyAnonymousEnum(shape.of);
  return of === shape.of ? node : { shape: { ...shape, of } };
}
