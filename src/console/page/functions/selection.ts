import { hasRole } from "../../../manifest/session.ts";
import type { Definitions, Type } from "../../../manifest/types.ts";
import { innermost, objectOf } from "../../../manifest/walk.ts";
import { type JsonObject, own } from "../../../text/json.ts";
import type { Selection } from "./draft.ts";
import type { Pickable } from "./relations.ts";
import { argumentsOf } from "./values.ts";

/** A picked field that the schema has. */
export interface Chosen {
  readonly field: Pickable;
  readonly args: JsonObject;
  readonly below?: readonly Chosen[];
}

const USUAL_DEPTH = 3;

export const fieldsOf = (type: Type, types: Definitions): readonly Pickable[] | undefined =>
  objectOf(innermost(type), types)?.fields;

/** Every stored field that the role may read, a few levels deep and never in a circle. */
export function usualSelection(
  type: Type,
  types: Definitions,
  role: string,
  above: readonly unknown[] = [],
): Selection | undefined {
  const fields = fieldsOf(type, types);
  if (!fields) return undefined;
  const path = [...above, fields];
  return Object.fromEntries(fields.flatMap(({ name, type, computed, roles }) => {
    const inner = fieldsOf(type, types);
    const isTooFar = inner && (path.includes(inner) || path.length >= USUAL_DEPTH);
    if (computed || isTooFar || (roles && !hasRole(role, roles))) return [];
    const below = usualSelection(type, types, role, path);
    return below && Object.keys(below).length === 0 ? [] : [[name, { fields: below }]];
  }));
}

/** Those that are chosen at any depth. */
export const flattened = (chosen: readonly Chosen[] = []): Chosen[] =>
  chosen.flatMap((each) => [each, ...flattened(each.below)]);

export function resolve(type: Type, selection: Selection | undefined, types: Definitions): Chosen[] | undefined {
  return fieldsOf(type, types)?.flatMap((field) => {
    const picked = selection && own(selection, field.name);
    if (!picked) return [];
    return [{
      field,
      args: argumentsOf(field.computed?.arguments ?? [], picked.args ?? {}, types),
      below: resolve(field.type, picked.fields, types),
    }];
  });
}
