import { quote } from "../../base/describe.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { columnScope, translateWhere } from "../../hasura/api/query_input.ts";
import { BadRequest } from "../../library/errors.ts";
import type { Definitions } from "../../manifest/types.ts";

/** A tool's `where` as a predicate on rows of `rowType`. */
export function readWhere(where: unknown, rowType: string, types: Definitions): JsonObject {
  // Translating comes first, because it limits the depth.
  const predicate = translateWhere(where, rowType, columnScope(types));
  rejectEmptyConditions(where);
  return predicate;
}

/** A client that serializes `{ id: { _eq: undefined } }` sends `{ "id": {} }`, which would match every row. */
function rejectEmptyConditions(condition: unknown): void {
  if (Array.isArray(condition)) return condition.forEach(rejectEmptyConditions);
  if (!isObject(condition)) return;
  for (const [key, member] of Object.entries(condition)) {
    if (key !== "_not" && isObject(member) && Object.keys(member).length === 0) {
      throw new BadRequest(`The condition on ${quote(key)} is empty. Compare it with a value, or leave it out`);
    }
    rejectEmptyConditions(member);
  }
}
