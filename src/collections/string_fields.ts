// Finds and visits the fields of a collection's rows that are declared as strings.
import type { JsonObject } from "../base/json.ts";
import { leafCodecOf } from "../codec/leaf.ts";
import type { Definitions } from "../manifest/types.ts";
import { innermostType, objectTypeOf, unwrapType } from "../manifest/walk.ts";
import { originOf, type RowType } from "./plan/query.ts";

export interface StringField {
  /** Field names, from the row down. Any of them may hold a list. */
  readonly path: readonly string[];
  readonly origin: string;
}

const MAX_DEPTH = 4;

/** Only the stored fields that are in `usedFields`, which has field names by type name. */
export function findStringFields(
  row: RowType,
  types: Definitions,
  usedFields: ReadonlyMap<string, ReadonlySet<string>>,
): StringField[] {
  /** `scope` is the row, or the nearest list's element, and begins at `start` in the path. */
  const find = (object: RowType, parent: readonly string[], scope: RowType, start: number): StringField[] =>
    object.fields.flatMap(({ name, type, computed }) => {
      if (computed || !usedFields.get(object.name)?.has(name)) return [];
      const [path, item] = [[...parent, name], innermostType(type)];
      if (leafCodecOf(item, types, "encode")?.scalar === "string") {
        return [{ path, origin: originOf(scope, path.slice(start).join(".")) }];
      }
      const inner = path.length < MAX_DEPTH && objectTypeOf(item, types);
      if (!inner) return [];
      return unwrapType(type).kind === "array"
        ? find(inner, path, inner, path.length)
        : find(inner, path, scope, start);
    });
  return find(row, [], row, 0);
}

/** Calls `visit` with each value at the path that is not null, until it returns true. */
export function someValueAt(
  value: unknown,
  path: readonly string[],
  visit: (value: unknown) => boolean,
  depth: number = 0,
): boolean {
  if (value === null || value === undefined) return false;
  if (Array.isArray(value)) return value.some((item) => someValueAt(item, path, visit, depth));
  return depth === path.length
    ? visit(value)
    : someValueAt((value as JsonObject)[path[depth]!], path, visit, depth + 1);
}
