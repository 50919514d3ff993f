import { type JsonObject, own } from "../../../base/json.ts";
import { hasRole } from "../../../manifest/session.ts";
import type { Definitions, Type } from "../../../manifest/types.ts";
import { innermostType, objectTypeOf } from "../../../manifest/walk.ts";
import type { PickedField, PickedFields } from "./draft.ts";
import type { PickableField } from "./relations.ts";
import { buildArguments } from "./values.ts";

/** A picked field that the schema has. */
export interface ResolvedField {
  readonly field: PickableField;
  readonly args: JsonObject;
  readonly children?: readonly ResolvedField[];
}

/** How often a recursive type appears on one path of the default selection. Cyclic data multiplies with each. */
const MAX_REPEATS = 2;
const MAX_DEFAULT_FIELDS = 1000;

export const pickableFields = (type: Type, types: Definitions): readonly PickableField[] | undefined =>
  objectTypeOf(innermostType(type), types)?.fields;

/**
 * Every stored field that the role may read, breadth first. An object past a limit is picked with no fields, so the
 * result still shows whether it is there.
 */
export function defaultSelection(type: Type, types: Definitions, role: string): PickedFields | undefined {
  const rootFields = pickableFields(type, types);
  if (!rootFields) return undefined;
  const root: Record<string, PickedField> = {};
  const queue = [{ picked: root, fields: rootFields, above: [] as unknown[] }];
  let count = 0;
  for (const { picked, fields, above } of queue) {
    const wanted = fields.filter(({ computed, roles }) => !computed && (!roles || hasRole(role, roles)));
    if (above.filter((each) => each === fields).length >= MAX_REPEATS) continue;
    if ((count += wanted.length) > MAX_DEFAULT_FIELDS && picked !== root) break;
    for (const { name, type } of wanted) {
      const [inner, children] = [pickableFields(type, types), {}];
      Object.defineProperty(picked, name, { value: { fields: inner && children }, enumerable: true });
      if (inner) queue.push({ picked: children, fields: inner, above: [...above, fields] });
    }
  }
  return root;
}

/** Gives each of `paths` that has no fields its default selection. */
export function expandSelection(
  type: Type,
  selection: PickedFields,
  paths: readonly (readonly string[])[],
  types: Definitions,
  role: string,
): PickedFields {
  if (paths.length === 0) return selection;
  if (Object.keys(selection).length === 0) return defaultSelection(type, types, role) ?? {};
  return Object.fromEntries(
    Object.entries(selection).map(([name, picked]) => {
      const field = pickableFields(type, types)?.find((field) => field.name === name);
      const inside = paths.filter((path) => path[0] === name).map((path) => path.slice(1));
      const fields = field && picked.fields && expandSelection(field.type, picked.fields, inside, types, role);
      return [name, { ...picked, fields }];
    }),
  );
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
