// Validates the tags that refer to a function's arguments or columns.
import { suggestion } from "../../base/suggestion.ts";
import type { FunctionNode } from "../functions/exports.ts";
import { argumentsOf, type FieldNode, type Finding, isJsonScalar, nonNullNode, type TypeNode } from "../types/graph.ts";

export function isRowNode(node: TypeNode): boolean {
  return (node.shape.kind === "object" || node.shape.kind === "variants") && !isJsonScalar(node);
}

export function rowNodeOf({ tags, result: { shape } }: FunctionNode): TypeNode | undefined {
  return tags.collection && shape.kind === "array" ? shape.of : undefined;
}

export function fieldNodesOf(node: TypeNode | undefined): readonly FieldNode[] {
  return node && "fields" in node.shape ? node.shape.fields : [];
}

/** The scalar that a type is published as: its id, or the node of a brand or an enum. */
export function scalarIdentityOf(node: TypeNode): unknown {
  const inner = nonNullNode(node);
  const { shape } = inner;
  if (shape.kind === "scalar" || shape.kind === "literal") return shape.scalar;
  return shape.kind === "template" ? "string" : shape.kind === "brand" || shape.kind === "enum" ? inner : undefined;
}

export function checkFunctionTags(node: FunctionNode): Finding[] {
  const { tags: { key = [], presets = [] }, at } = node;
  const row = rowNodeOf(node);
  if (row && !isRowNode(row)) {
    return row.shape.kind === "problem"
      ? []
      : [{ code: "collection-signature", message: "its rows are not of one object type", at, blocking: true }];
  }
  const unknown = (tag: string, name: string, what: string, names: readonly string[]): Finding[] =>
    names.includes(name) ? [] : [{
      code: "invalid-tag",
      message: `@${tag} names "${name}", which is not ${what}${suggestion(name, names)}`,
      help: names.length > 0 ? `name one of ${names.join(", ")}` : "remove the tag",
      at,
      tag,
      blocking: true,
    }];
  const columns = fieldNodesOf(row).filter((field) => scalarIdentityOf(field.type) !== undefined).map((field) =>
    field.name
  );
  const members = node.parameters.flatMap(argumentsOf).map((member) => member.name);
  return [
    ...key.flatMap((name) => unknown("key", name, "a scalar column of its rows", columns)),
    ...presets.flatMap(({ argument }) => unknown("preset", argument, "one of its arguments", members)),
  ];
}
