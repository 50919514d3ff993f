// A draft, fitted to the schema of the moment.
import { takesSession } from "../../../manifest/session.ts";
import type { Definitions, Field, FunctionSpec } from "../../../manifest/types.ts";
import { rowOf } from "../../../manifest/walk.ts";
import { featuresOf } from "../../../ndc/operators.ts";
import type { JsonObject } from "../../../text/json.ts";
import type { Description } from "../../contract.ts";
import { type Draft, headersOf, type Identity } from "./draft.ts";
import type { Pickable } from "./relations.ts";
import { type Chosen, flattened, resolve, usualSelection } from "./selection.ts";
import { argumentsOf, fromText, leafOf } from "./values.ts";

export interface Call extends Pick<Draft, "order" | "offset" | "limit"> {
  readonly spec: FunctionSpec;
  readonly args: JsonObject;
  readonly takesSession: boolean;
  /** Present if the function takes the session, or one that a picked relationship leads to. */
  readonly headers?: Record<string, string>;
  readonly chosen?: readonly Chosen[];
  readonly predicate?: JsonObject;
}

/** The columns by which a collection can be filtered and sorted. */
export function plainColumns(spec: FunctionSpec, types: Definitions): Field[] {
  const fields: readonly Pickable[] = rowOf(spec, types)?.fields ?? [];
  return fields.filter(({ type, computed, relation }) =>
    leafOf(type, types) && !relation && !computed?.arguments.length
  );
}

export function operatorsOf({ type }: Field, types: Definitions): string[] {
  const { scalar, choices } = leafOf(type, types)!;
  return [...featuresOf(scalar, choices !== undefined).operators, "_is_null", "_is_not_null"];
}

/** `types` are the manifest's, with their relationships. */
export function callOf(
  spec: FunctionSpec,
  draft: Draft,
  identity: Identity,
  { manifest, jwt }: Description,
  types: Definitions,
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
  const chosen = resolve(spec.result, draft.fields ?? usualSelection(spec.result, types, identity.role), types);
  const takesItself = takesSession(spec, manifest.types, jwt);
  const isSessionSent = takesItself || flattened(chosen).some(({ field }) => field.relation?.takesSession);
  return {
    ...draft,
    spec,
    args: argumentsOf(spec.arguments, draft.args, types),
    takesSession: takesItself,
    headers: isSessionSent ? headersOf(identity) : undefined,
    chosen,
    predicate: expressions.length > 0 ? { type: "and", expressions } : undefined,
    order: columns.some(({ name }) => name === draft.order?.column) ? draft.order : undefined,
  };
}
