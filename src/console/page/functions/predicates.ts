// A `Predicate` argument is written as a `where`, like `{ "id": { "_eq": 1 } }`, or else as an NDC expression.
import { messageOf } from "../../../base/describe.ts";
import { type JsonObject, own } from "../../../base/json.ts";
import { columnScope, translateWhere } from "../../../hasura/api/query_input.ts";
import { publishedTypeName } from "../../../manifest/print.ts";
import type { Definitions, Member, Type } from "../../../manifest/types.ts";
import { unwrapType } from "../../../manifest/walk.ts";
import { isJsonRecord } from "../json.ts";

export const isWhereForm = (value: unknown): value is JsonObject =>
  isJsonRecord(value) && typeof value.type !== "string";

/** The NDC expression for a `where`, or why there is none. Any other value stays as it is. */
export function readPredicate(value: unknown, type: Type, types: Definitions): { value: unknown; error?: string } {
  const inner = unwrapType(type);
  if (inner.kind !== "predicate" || !isWhereForm(value)) return { value };
  try {
    return { value: translateWhere(value, publishedTypeName(inner.row), columnScope(types)) };
  } catch (thrown) {
    return { value, error: messageOf(thrown) };
  }
}

export function toNdcArguments(args: JsonObject, members: readonly Member[], types: Definitions): JsonObject {
  const given = members.filter(({ name }) => Object.hasOwn(args, name));
  return {
    ...args,
    ...Object.fromEntries(given.map(({ name, type }) => [name, readPredicate(own(args, name), type, types).value])),
  };
}
