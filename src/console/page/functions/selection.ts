import { type JsonObject, own } from "../../../base/json.ts";
import { hasRole } from "../../../manifest/session.ts";
import type { Definitions, Type } from "../../../manifest/types.ts";
import { innermostType, objectTypeOf } from "../../../manifest/walk.ts";
import type { PickedFields } from "./draft.ts";
import type { PickableField } from "./relations.ts";
import { buildArguments } from "./values.ts";

/** A picked field that the schema has. */
export interface ResolvedField {
  readonly field: PickableField;
  readonly args: JsonObject;
  readonly children?: readonly ResolvedField[];
}

const DEFAULT_DEPTH = 3;

export const pickableFields = (type: Type, types: Definitions): readonly PickableField[] | undefined =>
  objectTypeOf(innermostType(type), types)?.fields;

/** Every stored field that the role may read, to a fixed depth and without cycles. */
export function defaultSelection(
  type: Type,
  types: Definitions,
  role: string,
  above: readonly unknown[] = [],
): PickedFields | undefined {
  const fields = pickableFields(type, types);
  if (!fields) return undefined;
  const path = [...above, fields];
  return Object.fromEntries(fields.flatMap(({ name, type, computed, roles }) => {
    const inner = pickableFields(type, types);
    const isTooFar = inner && (path.includes(inner) || path.length >= DEFAULT_DEPTH);
    if (computed || isTooFar || (roles && !hasRole(role, roles))) return [];
    const children = defaultSelection(type, types, role, path);
    return children && Object.keys(children).length === 0 ? [] : [[name, { fields: children }]];
  }));
}

export const flattenSelection = (chosen: readonly ResolvedField[] = []): ResolvedField[] =>
  chosen.flatMap((each) => [each, ...flattenSelection(each.children)]);

export function resolvePickedFields(
  type: Type,
  selection: PickedFields | undefined,
  types: Definitions,
): ResolvedField[] | undefined {
  return pickableFields(type, types)?.flatMap((field) => {
    const picked = selection && own(selection, field.name);
    if (!picked) return [];
    return [{
      field,
      args: buildArguments(field.computed?.arguments ?? [], picked.args ?? {}, types),
      children: resolvePickedFields(field.type, picked.fields, types),
    }];
  });
}
