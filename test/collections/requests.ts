// deno-lint-ignore-file no-explicit-any
// Short ways to write NDC 0.2 requests of collections.
import { type Client, fields, literal, mapValues } from "../support/client.ts";

/** `"a.b"` is the field b inside the column a. */
export function target(dotted: string, path: object[] = []) {
  const [name, ...field_path] = dotted.split(".");
  return { type: "column", name, path, field_path: field_path.length > 0 ? field_path : undefined };
}

const asTarget = (of: string | object) => typeof of === "string" ? target(of) : of;

export const compareWith = (of: string | object, operator: string, value: object) => (
  { type: "binary_comparison_operator", column: asTarget(of), operator, value }
);
export const compare = (of: string | object, operator: string, value: unknown) =>
  compareWith(of, operator, { type: "scalar", value });
export const isNull = (of: string | object) => (
  { type: "unary_comparison_operator", operator: "is_null", column: asTarget(of) }
);
export const and = (...expressions: object[]) => ({ type: "and", expressions });
export const or = (...expressions: object[]) => ({ type: "or", expressions });
export const not = (expression: object) => ({ type: "not", expression });
export const hop = (relationship: string, predicate?: object) => ({ relationship, arguments: {}, predicate });
export const exists = (relationship: string, predicate?: object) => (
  { type: "exists", in_collection: { type: "related", relationship, arguments: {} }, predicate }
);

export const asc = (of: string | object) => ({ order_direction: "asc", target: asTarget(of) });
export const desc = (of: string | object) => ({ order_direction: "desc", target: asTarget(of) });
export const orderBy = (...elements: object[]) => ({ order_by: { elements } });

export const COUNT = { type: "star_count" };
export function aggregate(name: string, dotted: string) {
  const { name: column, field_path } = target(dotted);
  return name === "count" || name === "distinct"
    ? { type: "column_count", column, field_path, distinct: name === "distinct" }
    : { type: "single_column", column, field_path, function: name };
}

export function dimension(dotted: string, extraction?: string, path: object[] = []) {
  const { name, field_path } = target(dotted);
  return { type: "column", column_name: name, field_path, path, extraction };
}

export const select = (...names: string[]) => ({ fields: fields(Object.fromEntries(names.map((n) => [n, n]))) });
export const related = (relationship: string, query: object) => (
  { type: "relationship", relationship, arguments: {}, query }
);

/** `mapping` pairs columns, and `args` fills each of the target's arguments from a column. */
export const relationship = (type: "object" | "array", to: string, mapping: object, args: object = {}) => ({
  relationship_type: type,
  target_collection: to,
  column_mapping: mapValues(mapping, (name) => [name]),
  arguments: mapValues(args, (name) => ({ type: "column", name })),
});

export const request = (collection: string, query: object, relationships: object = {}, args: object = {}): any => (
  { collection, query, arguments: mapValues(args, literal), collection_relationships: relationships }
);

/** The `id` of each row that a query finds. */
export async function idsOf(client: Client, collection: string, query: object = {}, relationships?: object) {
  const [{ rows }] = await client.ok("/query", request(collection, { ...select("id"), ...query }, relationships));
  return rows.map((row: any) => row.id);
}
