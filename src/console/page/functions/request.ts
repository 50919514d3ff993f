// Converts a call to an NDC request, and the response to a plain value.
import { type JsonObject, own } from "../../../base/json.ts";
import { FORWARDED_HEADERS, RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../../../manifest/session.ts";
import type { Type } from "../../../manifest/types.ts";
import { unwrapType } from "../../../manifest/walk.ts";
import { shellQuote } from "../format.ts";
import { asRecord, isJsonRecord } from "../json.ts";
import type { ConsoleCall } from "./call.ts";
import { toNdcArguments } from "./predicates.ts";
import { MAX_RELATED_ROWS, type PickableRelation } from "./relations.ts";
import { flattenSelection, type ResolvedField } from "./selection.ts";

const literals = (args: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(args).map(([name, value]) => [name, { type: "literal", value }]));

const column = (name: string, fields?: unknown): JsonObject => ({ type: "column", column: name, fields });
const relationshipKey = ({ owner, name }: PickableRelation): string => `${owner}.${name}`;

function toNdcFields(chosen: readonly ResolvedField[] = []): JsonObject {
  return Object.fromEntries(chosen.map(({ field: { name, type, relation }, args, children }) => {
    if (!relation) {
      const given = Object.keys(args).length > 0 ? literals(args) : undefined;
      return [name, { ...column(name, toNestedField(type, children)), arguments: given }];
    }
    const query = relation.target.kind === "collection"
      ? { fields: toNdcFields(children), limit: relation.many ? MAX_RELATED_ROWS : undefined }
      : { fields: { __value: column("__value", toNestedField(type, children)) } };
    return [name, { type: "relationship", relationship: relationshipKey(relation), arguments: literals(args), query }];
  }));
}

function toNestedField(type: Type, chosen: readonly ResolvedField[] | undefined): unknown {
  if (!chosen) return undefined;
  const inner = unwrapType(type);
  return inner.kind === "array"
    ? { type: "array", fields: toNestedField(inner.of, chosen) }
    : { type: "object", fields: toNdcFields(chosen) };
}

function buildRelationships({ chosen, headers }: ConsoleCall): JsonObject {
  const relations = flattenSelection(chosen).flatMap(({ field }) => field.relation ?? []);
  return Object.fromEntries(relations.map((relation) => {
    const { from, to, many, takesSession } = relation;
    return [relationshipKey(relation), {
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

export function buildNdcRequest(call: ConsoleCall): { path: string; body: unknown } {
  const { spec, args, types, takesSession, headers, chosen, predicate, order, offset, limit } = call;
  const given = {
    ...toNdcArguments(args, spec.arguments, types),
    ...(takesSession && { [FORWARDED_HEADERS]: headers }),
  };
  const fields = toNestedField(spec.result, chosen);
  const collection_relationships = buildRelationships(call);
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
    : { fields: toNdcFields(chosen), predicate, order_by: element && { elements: [element] }, limit, offset };
  const body = { collection: spec.name, arguments: literals(given), query, collection_relationships };
  return { path: "query", body };
}

/** The function's own value in a reply, and the response headers that it set. */
export function readNdcResult({ spec, chosen }: ConsoleCall, reply: unknown): { value: unknown; headers?: unknown } {
  const result = spec.kind === "procedure"
    ? (reply as { operation_results: { result: unknown }[] }).operation_results[0]!.result
    : fromRowSet((reply as unknown[])[0], spec.kind, true);
  if (!spec.responseHeaders) return { value: unwrapRowSets(result, chosen) };
  const wrapper = asRecord(result);
  return { value: unwrapRowSets(wrapper[RESPONSE_VALUE_FIELD], chosen), headers: wrapper[RESPONSE_HEADERS_FIELD] };
}

function fromRowSet(set: unknown, kind: string, many: boolean): unknown {
  const rows = (asRecord(set).rows ?? []) as JsonObject[];
  return (kind !== "collection" ? rows[0]?.__value : many ? rows : rows[0]) ?? null;
}

/** Replaces each relationship's row set with its rows, row or value. */
function unwrapRowSets(value: unknown, chosen: readonly ResolvedField[] | undefined): unknown {
  if (chosen && Array.isArray(value)) return value.map((item) => unwrapRowSets(item, chosen));
  if (!chosen || !isJsonRecord(value)) return value;
  return Object.fromEntries(chosen.map(({ field: { name, relation }, children }) => {
    const member = own(value, name);
    return [name, unwrapRowSets(relation ? fromRowSet(member, relation.target.kind, relation.many) : member, children)];
  }));
}

export function printCurl(call: ConsoleCall, base: string, hasToken: boolean): string {
  const { path, body } = buildNdcRequest(call);

  return [
    `curl ${shellQuote(new URL(path, base).href)}`,
    ...(hasToken ? ['-H "Authorization: Bearer $HASURA_SERVICE_TOKEN_SECRET"'] : []),
    "-H 'Content-Type: application/json'",
    `--data-raw ${shellQuote(JSON.stringify(body))}`,
  ].join(" \\\n  ");
}
