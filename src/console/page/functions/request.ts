// A draft as the NDC request that the engine would send.
import { FORWARDED_HEADERS, takesSession } from "../../../manifest/session.ts";
import type { Definitions, Field, FunctionSpec, Type } from "../../../manifest/types.ts";
import { bare, rowOf } from "../../../manifest/walk.ts";
import { featuresOf } from "../../../ndc/operators.ts";
import type { JsonObject } from "../../../text/json.ts";
import type { Description } from "../../contract.ts";
import { type Draft, headersOf, type Identity } from "./draft.ts";
import { type Chosen, resolve, usualSelection } from "./selection.ts";
import { argumentsOf, fromText, leafOf } from "./values.ts";

/** A draft, fitted to the schema of the moment. */
export interface Call extends Pick<Draft, "order" | "offset" | "limit"> {
  readonly spec: FunctionSpec;
  readonly args: JsonObject;
  readonly headers?: Record<string, string>;
  readonly chosen?: readonly Chosen[];
  readonly predicate?: JsonObject;
}

/** The columns by which a collection can be filtered and sorted. */
export function plainColumns(spec: FunctionSpec, types: Definitions): Field[] {
  return rowOf(spec, types)?.fields.filter(({ type, computed }) =>
    leafOf(type, types) && !computed?.arguments.length
  ) ?? [];
}

export function operatorsOf({ type }: Field, types: Definitions): string[] {
  const { scalar, choices } = leafOf(type, types)!;
  return [...featuresOf(scalar, choices !== undefined).operators, "_is_null", "_is_not_null"];
}

export function callOf(
  spec: FunctionSpec,
  draft: Draft,
  identity: Identity,
  { manifest: { types }, jwt }: Description,
): Call {
  const columns = plainColumns(spec, types);
  const expressions = draft.filters.flatMap(({ column: name, operator, text }): object[] => {
    const field = columns.find((field) => field.name === name);
    if (!field) return [];
    const column = { type: "column", name };
    const isNull = { type: "unary_comparison_operator", column, operator: "is_null" };
    if (operator.endsWith("_null")) return [operator === "_is_null" ? isNull : { type: "not", expression: isNull }];
    const read = (text: string): unknown => fromText(text, leafOf(field.type, types)!.scalar);
    const value = operator === "_in" ? text.split(",").map((item) => read(item.trim())) : read(text);
    return text === ""
      ? []
      : [{ type: "binary_comparison_operator", column, operator, value: { type: "scalar", value } }];
  });
  return {
    ...draft,
    spec,
    args: argumentsOf(spec.arguments, draft.args, types),
    headers: takesSession(spec, types, jwt) ? headersOf(identity) : undefined,
    chosen: resolve(spec.result, draft.fields ?? usualSelection(spec.result, types, identity.role), types),
    predicate: expressions.length > 0 ? { type: "and", expressions } : undefined,
    order: columns.some(({ name }) => name === draft.order?.column) ? draft.order : undefined,
  };
}

const literals = (args: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(args).map(([name, value]) => [name, { type: "literal", value }]));

function fieldsOf(chosen: readonly Chosen[]): JsonObject {
  return Object.fromEntries(chosen.map(({ field, args, below }) => [field.name, {
    type: "column",
    column: field.name,
    fields: nested(field.type, below),
    arguments: Object.keys(args).length > 0 ? literals(args) : undefined,
  }]));
}

function nested(type: Type, chosen: readonly Chosen[] | undefined): unknown {
  const inner = bare(type);
  return chosen &&
    (inner.kind === "array"
      ? { type: "array", fields: nested(inner.of, chosen) }
      : { type: "object", fields: fieldsOf(chosen) });
}

export function requestOf(
  { spec, args, headers, chosen, predicate, order, offset, limit }: Call,
): { path: string; body: unknown } {
  const given = { ...args, ...(headers && { [FORWARDED_HEADERS]: headers }) };
  const fields = nested(spec.result, chosen);
  if (spec.kind === "procedure") {
    return {
      path: "mutation",
      body: {
        operations: [{ type: "procedure", name: spec.name, arguments: given, fields }],
        collection_relationships: {},
      },
    };
  }
  const query = spec.kind === "function" ? { fields: { __value: { type: "column", column: "__value", fields } } } : {
    fields: fieldsOf(chosen ?? []),
    predicate,
    order_by: order &&
      {
        elements: [{
          order_direction: order.isDescending ? "desc" : "asc",
          target: { type: "column", name: order.column, path: [] },
        }],
      },
    limit,
    offset,
  };
  return {
    path: "query",
    body: { collection: spec.name, arguments: literals(given), query, collection_relationships: {} },
  };
}

/** The function's own value in a reply. */
export function resultOf({ kind }: FunctionSpec, reply: unknown): unknown {
  if (kind === "procedure") return (reply as { operation_results: { result: unknown }[] }).operation_results[0]!.result;
  const [{ rows }] = reply as [{ rows: JsonObject[] }];
  return kind === "collection" ? rows : rows[0]!.__value;
}

export function curlOf(call: Call, base: string, hasToken: boolean): string {
  const { path, body } = requestOf(call);
  const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
  return [
    `curl ${quote(new URL(path, base).href)}`,
    ...(hasToken ? ['-H "Authorization: Bearer $HASURA_SERVICE_TOKEN_SECRET"'] : []),
    "-H 'Content-Type: application/json'",
    `--data-raw ${quote(JSON.stringify(body))}`,
  ].join(" \\\n  ");
}
