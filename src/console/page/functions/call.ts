// Resolves a draft against the current schema.
import type { JsonObject } from "../../../base/json.ts";
import { scalarCapabilities } from "../../../collections/operators.ts";
import { takesSession } from "../../../manifest/session.ts";
import type { Definitions, Field, FunctionSpec } from "../../../manifest/types.ts";
import { rowTypeOf } from "../../../manifest/walk.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { type CallDraft, type CallerDraft, callerHeaders } from "./draft.ts";
import type { PickableField } from "./relations.ts";
import { defaultSelection, flattenSelection, type ResolvedField, resolvePickedFields } from "./selection.ts";
import { buildArguments, describeLeaf, parseScalarText } from "./values.ts";

export interface ConsoleCall extends Pick<CallDraft, "order" | "offset" | "limit"> {
  readonly spec: FunctionSpec;
  readonly args: JsonObject;
  /** The manifest's, as they were when the call was made: its result outlives a change of the schema. */
  readonly types: Definitions;
  readonly takesSession: boolean;
  /** Set if the function, or the target of a picked relationship, takes the session. */
  readonly headers?: Record<string, string>;
  readonly chosen?: readonly ResolvedField[];
  readonly predicate?: JsonObject;
}

/** The columns by which a collection can be filtered and sorted. */
export function plainColumns(spec: FunctionSpec, types: Definitions): Field[] {
  const fields: readonly PickableField[] = rowTypeOf(spec, types)?.fields ?? [];
  return fields.filter(({ type, computed, relation }) =>
    describeLeaf(type, types) && !relation && !computed?.arguments.length
  );
}

export function filterOperators({ type }: Field, types: Definitions): string[] {
  const { scalar, choices } = describeLeaf(type, types)!;
  return [...scalarCapabilities(scalar, choices !== undefined).operators, "_is_null", "_is_not_null"];
}

/** `types` are the manifest's, with their relationships. */
export function buildCall(
  spec: FunctionSpec,
  draft: CallDraft,
  caller: CallerDraft,
  { manifest, jwt }: ConnectorDescription,
  types: Definitions,
): ConsoleCall {
  const columns = plainColumns(spec, types);
  const expressions = draft.filters.flatMap(({ column: name, operator, texts }): object[] => {
    const field = columns.find((field) => field.name === name);
    if (!field) return [];
    const column = { type: "column", name };
    const isNull = { type: "unary_comparison_operator", column, operator: "is_null" };
    if (operator.endsWith("_null")) return [operator === "_is_null" ? isNull : { type: "not", expression: isNull }];
    const read = (text: string): unknown => parseScalarText(text, describeLeaf(field.type, types)!.scalar);
    const value = operator === "_in" ? texts.map(read) : read(texts[0]!);
    return [{ type: "binary_comparison_operator", column, operator, value: { type: "scalar", value } }];
  });
  const chosen = resolvePickedFields(
    spec.result,
    draft.fields ?? defaultSelection(spec.result, types, caller.role),
    types,
  );
  const takesItself = takesSession(spec, manifest.types, jwt);
  const isSessionSent = takesItself || flattenSelection(chosen).some(({ field }) => field.relation?.takesSession);
  return {
    ...draft,
    spec,
    args: buildArguments(spec.arguments, draft.args, types),
    types: manifest.types,
    takesSession: takesItself,
    headers: isSessionSent ? callerHeaders(caller) : undefined,
    chosen,
    predicate: expressions.length > 0 ? { type: "and", expressions } : undefined,
    order: columns.some(({ name }) => name === draft.order?.column) ? draft.order : undefined,
  };
}
