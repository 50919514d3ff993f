// Tags of a function that name something in its signature.
import { suggestion } from "../text/nearest.ts";
import type { FunctionNode } from "./functions.ts";
import { type FieldNode, isJsonScalar, membersOf, present, type Remark, type TypeNode } from "./graph.ts";

export function isRow(node: TypeNode): boolean {
  return (node.shape.kind === "object" || node.shape.kind === "variants") && !isJsonScalar(node);
}

export function rowNodeOf({ tags, result: { shape } }: FunctionNode): TypeNode | undefined {
  return tags.collection && shape.kind === "array" ? shape.of : undefined;
}

export function fieldsOf(node: TypeNode | undefined): readonly FieldNode[] {
  return node && "fields" in node.shape ? node.shape.fields : [];
}

/** The scalar that a type is published as: its id, or the node of a brand or an enum. */
export function scalarOf(node: TypeNode): unknown {
  const inner = present(node);
  const { shape } = inner;
  if (shape.kind === "scalar" || shape.kind === "literal") return shape.scalar;
  return shape.kind === "template" ? "string" : shape.kind === "brand" || shape.kind === "enum" ? inner : undefined;
}

export function tagRemarks(node: FunctionNode): Remark[] {
  const { tags: { key = [], presets = [] }, at } = node;
  const row = rowNodeOf(node);
  if (row && !isRow(row)) {
    return row.shape.kind === "problem"
      ? []
      : [{ code: "collection-signature", message: "its rows are not of one object type", at, withholds: true }];
  }
  const unknown = (tag: string, name: string, what: string, names: readonly string[]): Remark[] =>
    names.includes(name) ? [] : [{
      code: "invalid-tag",
      message: `@${tag} names "${name}", which is not ${what}${suggestion(name, names)}`,
      help: names.length > 0 ? `name one of ${names.join(", ")}` : "remove the tag",
      at,
      tag,
      withholds: true,
    }];
  const columns = fieldsOf(row).filter((field) => scalarOf(field.type) !== undefined).map((field) => field.name);
  const members = node.parameters.flatMap(membersOf).map((member) => member.name);
  return [
    ...key.flatMap((name) => unknown("key", name, "a scalar column of its rows", columns)),
    ...presets.flatMap(({ argument }) => unknown("preset", argument, "one of its arguments", members)),
  ];
}
