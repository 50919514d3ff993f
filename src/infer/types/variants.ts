import type { Literal } from "../../manifest/types.ts";
import {
  edgesOf,
  type FieldNode,
  isJsonScalar,
  nonNullNode,
  type ObjectShape,
  optionalNode,
  type Shape,
  type TypeNode,
} from "./graph.ts";

/** Turns a union of objects with a literal tag into `variants`, unless they disagree on the type of a field. */
export function mergeVariants(node: TypeNode): void {
  if (node.shape.kind !== "union") return;
  const members = node.shape.of;
  if (!members.every((member) => member.shape.kind === "object" && !isJsonScalar(member))) return;
  const objects = members.map((member) => member.shape as ObjectShape);
  const column = (name: string): (FieldNode | undefined)[] =>
    objects.map(({ fields }) => fields.find((field) => field.name === name));
  const names = [...new Set(objects.flatMap(({ fields }) => fields.map((field) => field.name)))];
  const tag = names.find((name) => isTag(column(name)));
  const fields = names.map((name) => mergeField(column(name)));
  if (tag === undefined || fields.includes(undefined)) return;
  const variants = column(tag).map((field, i) => ({ tags: literalsOf(field!.type)!, of: members[i]! }));
  node.shape = { kind: "variants", tag, variants, fields: fields as FieldNode[] };
}

function literalsOf({ shape }: TypeNode): readonly Literal[] | undefined {
  if (shape.kind === "enum") return shape.values;
  return shape.kind === "literal" && shape.scalar !== "bigint" ? [shape.value] : undefined;
}

function isTag(fields: readonly (FieldNode | undefined)[]): boolean {
  const values = fields.flatMap((field): readonly (Literal | undefined)[] =>
    field && !field.computed && literalsOf(field.type) || [undefined]
  );
  return !values.includes(undefined) && new Set(values).size === values.length;
}

function mergeField(column: readonly (FieldNode | undefined)[]): FieldNode | undefined {
  const fields = column.flatMap((field) => field ?? []);
  const typed = fields.filter((field) => nonNullNode(field.type).shape.kind !== "void");
  const first = typed[0] ?? fields[0]!;
  const sameCall = (field: FieldNode): boolean =>
    JSON.stringify(parameterNamesOf(field)) === JSON.stringify(parameterNamesOf(first));
  const type = typed.length === 0 ? first.type : commonType(typed.map((field) => nonNullNode(field.type)));
  if (!type || !typed.every(sameCall)) return undefined;
  const always = typed.length === column.length && typed.every((field) => field.type.shape.kind !== "nullable");
  // Where variants restrict a field differently, only a role that all of them allow may read it.
  const guarded = fields.flatMap((field) => field.roles ? [field.roles] : []);
  const roles = guarded[0]?.filter((role) => guarded.every((list) => list.includes(role)));
  const description = fields.find((field) => field.description)?.description;
  const written = fields.find((field) => field.written)?.written;
  return { ...first, description, roles, written, findings: [], type: always ? type : optionalNode(type) };
}

const parameterNamesOf = (field: FieldNode): unknown => field.computed?.parameters.map((parameter) => parameter.name);

function commonType(nodes: readonly TypeNode[]): TypeNode | undefined {
  if (nodes.every((node) => isStructurallyEqual(node, nodes[0]!, new Map()))) {
    return nodes.find((node) => node.label) ?? nodes[0];
  }
  const primitives = new Set(nodes.map(({ shape }) => primitiveOf(shape)));
  const [scalar] = primitives;
  if (primitives.size > 1 || scalar === undefined) return undefined;
  const values = nodes.map(literalsOf);
  if (scalar === "boolean" || values.includes(undefined)) return { shape: { kind: "scalar", scalar } };
  return { shape: { kind: "enum", values: [...new Set(values.flat())] as string[] } };
}

function primitiveOf(shape: Shape): "string" | "number" | "boolean" | undefined {
  const id = shape.kind === "enum"
    ? typeof shape.values[0]
    : shape.kind === "literal" || shape.kind === "scalar"
    ? shape.scalar
    : "";
  return id === "string" || id === "number" || id === "boolean" ? id : undefined;
}

/** Pairs under comparison are assumed equal, so recursion terminates. */
export function isStructurallyEqual(a: TypeNode, b: TypeNode, assumed: Map<TypeNode, Set<TypeNode>>): boolean {
  if (a === b || assumed.get(a)?.has(b)) return true;
  assumed.set(a, (assumed.get(a) ?? new Set()).add(b));
  const facts = ({ shape }: TypeNode): string =>
    JSON.stringify(shape, ["kind", "scalar", "value", "values", "texts", "holes", "boxed", "set", "required", "tag"]);
  const parts = (node: TypeNode): ReturnType<typeof edgesOf> =>
    edgesOf(node).sort((x, y) => x.step < y.step ? -1 : x.step > y.step ? 1 : 0);
  const [left, right] = [parts(a), parts(b)];
  return facts(a) === facts(b) && left.length === right.length &&
    left.every((edge, i) =>
      edge.step === right[i]!.step && String(edge.field?.roles) === String(right[i]!.field?.roles) &&
      isStructurallyEqual(edge.to, right[i]!.to, assumed)
    );
}
