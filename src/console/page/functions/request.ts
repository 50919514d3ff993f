// A call as the NDC request that the engine would send, and its reply as the value that a client would get.
import { FORWARDED_HEADERS, RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../../../manifest/session.ts";
import type { Type } from "../../../manifest/types.ts";
import { bare } from "../../../manifest/walk.ts";
import { type JsonObject, own } from "../../../text/json.ts";
import { isRecord, recordOf } from "../json.ts";
import type { Call } from "./call.ts";
import { MOST_RELATED, type Relation } from "./relations.ts";
import { type Chosen, flattened } from "./selection.ts";

const literals = (args: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(args).map(([name, value]) => [name, { type: "literal", value }]));

const column = (name: string, fields?: unknown): JsonObject => ({ type: "column", column: name, fields });
const keyOf = ({ owner, name }: Relation): string => `${owner}.${name}`;

function fieldsOnWire(chosen: readonly Chosen[] = []): JsonObject {
  return Object.fromEntries(chosen.map(({ field: { name, type, relation }, args, below }) => {
    if (!relation) {
      const given = Object.keys(args).length > 0 ? literals(args) : undefined;
      return [name, { ...column(name, nested(type, below)), arguments: given }];
    }
    const query = relation.target.kind === "collection"
      ? { fields: fieldsOnWire(below), limit: relation.many ? MOST_RELATED : undefined }
      : { fields: { __value: column("__value", nested(type, below)) } };
    return [name, { type: "relationship", relationship: keyOf(relation), arguments: literals(args), query }];
  }));
}

function nested(type: Type, chosen: readonly Chosen[] | undefined): unknown {
  if (!chosen) return undefined;
  const inner = bare(type);
  return inner.kind === "array"
    ? { type: "array", fields: nested(inner.of, chosen) }
    : { type: "object", fields: fieldsOnWire(chosen) };
}

function relationshipsOf({ chosen, headers }: Call): JsonObject {
  const relations = flattened(chosen).flatMap(({ field }) => field.relation ?? []);
  return Object.fromEntries(relations.map((relation) => {
    const { from, to, many, takesSession } = relation;
    return [keyOf(relation), {
      relationship_type: many ? "array" : "object",
      target_collection: to.name,
      column_mapping: to.kind === "column" ? { [from]: [to.member] } : {},
      arguments: {
        ...(to.kind === "argument" && { [to.member]: { type: "column", name: from } }),
        ...(takesSession && literals({ [FORWARDED_HEADERS]: headers })),
      },
    }];
  }));
}

export function requestOf(call: Call): { path: string; body: unknown } {
  const { spec, args, takesSession, headers, chosen, predicate, order, offset, limit } = call;
  const given = { ...args, ...(takesSession && { [FORWARDED_HEADERS]: headers }) };
  const fields = nested(spec.result, chosen);
  const collection_relationships = relationshipsOf(call);
  if (spec.kind === "procedure") {
    const operations = [{ type: "procedure", name: spec.name, arguments: given, fields }];
    return { path: "mutation", body: { operations, collection_relationships } };
  }
  const element = order && {
    order_direction: order.isDescending ? "desc" : "asc",
    target: { type: "column", name: order.column, path: [] },
  };
  const query = spec.kind === "function"
    ? { fields: { __value: column("__value", fields) } }
    : { fields: fieldsOnWire(chosen), predicate, order_by: element && { elements: [element] }, limit, offset };
  const body = { collection: spec.name, arguments: literals(given), query, collection_relationships };
  return { path: "query", body };
}

/** The function's own value in a reply, and the response headers that it set. */
export function resultOf({ spec, chosen }: Call, reply: unknown): { value: unknown; headers?: unknown } {
  const result = spec.kind === "procedure"
    ? (reply as { operation_results: { result: unknown }[] }).operation_results[0]!.result
    : fromRowSet((reply as unknown[])[0], spec.kind, true);
  if (!spec.responseHeaders) return { value: unwrapped(result, chosen) };
  const wrapper = recordOf(result);
  return { value: unwrapped(wrapper[RESPONSE_VALUE_FIELD], chosen), headers: wrapper[RESPONSE_HEADERS_FIELD] };
}

function fromRowSet(set: unknown, kind: string, many: boolean): unknown {
  const rows = (recordOf(set).rows ?? []) as JsonObject[];
  return (kind !== "collection" ? rows[0]?.__value : many ? rows : rows[0]) ?? null;
}

/** Each relationship as its rows, its row or its value, in place of a row set. */
function unwrapped(value: unknown, chosen: readonly Chosen[] | undefined): unknown {
  if (chosen && Array.isArray(value)) return value.map((item) => unwrapped(item, chosen));
  if (!chosen || !isRecord(value)) return value;
  return Object.fromEntries(chosen.map(({ field: { name, relation }, below }) => {
    const member = own(value, name);
    return [name, unwrapped(relation ? fromRowSet(member, relation.target.kind, relation.many) : member, below)];
  }));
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
