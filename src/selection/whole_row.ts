import type { JsonObject } from "../base/json.ts";
import { hasRole } from "../manifest/session.ts";
import type { Definitions, FunctionSpec } from "../manifest/types.ts";
import { isSelectedByDefault, rowTypeOf } from "../manifest/walk.ts";

/** A collection has no whole value, so this selects the columns that one would have for the role. */
export function wholeRowQuery(spec: FunctionSpec, types: Definitions, role: string | undefined): JsonObject {
  const readable = rowTypeOf(spec, types)!.fields
    .filter((field) => isSelectedByDefault(field) && (!field.roles || hasRole(role, field.roles)));
  return { fields: Object.fromEntries(readable.map(({ name }) => [name, { type: "column", column: name }])) };
}
