import type { JsonObject } from "../base/json.ts";
import { compileEncoder, type Encoder } from "../codec/encoder.ts";
import type { Selection } from "../codec/selection.ts";
import type { CollectionPlan } from "../collections/query_engine.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { type FieldCall, type FieldGuard, Selector } from "../selection/selector.ts";
import type { CallContext } from "./call_context.ts";
import type { PreparedFunction } from "./prepared_function.ts";

/** A function and the part of its result that is wanted, checked and compiled. It holds no argument values. */
export type Operation = FunctionOperation | CollectionOperation;

/** A call of a query or a mutation. */
export interface FunctionOperation {
  readonly kind: "function";
  readonly fn: PreparedFunction;
  readonly selection: Selection;
  readonly encoder: Encoder;
  readonly guards: readonly FieldGuard[];
  readonly fieldCalls: readonly FieldCall[];
  /** Set where the selection has a relationship or a nested collection. */
  readonly related: CollectionPlan | undefined;
  /** Whether it is a query that has no batch, relationship or computed field, and so may take the fast path. */
  readonly isSingleCall: boolean;
}

/** A query of a collection. The query engine caches its plan by shape. */
export interface CollectionOperation {
  readonly kind: "collection";
  readonly fn: PreparedFunction;
  readonly query: JsonObject;
  readonly relationships: JsonObject;
}

/** Builds the selection of a function's result. An adapter may wrap it in the envelope of its protocol. */
export type SelectionBuilder = (selector: Selector, spec: FunctionSpec) => Selection;

/** The headers that the call set with `setResponseHeader`, for use in an envelope. */
export const RESPONSE_HEADERS: Selection = {
  kind: "custom",
  label: "response headers",
  encode: (_, state) => (state.context as CallContext | undefined)?.responseHeaders ?? {},
};

export function compileOperation(
  fn: PreparedFunction,
  relationships: JsonObject,
  build: SelectionBuilder,
): FunctionOperation {
  const { spec, registry: { queryEngine, manifest: { types } } } = fn;
  const select = (selector: Selector): [Selection, Selector] => [build(selector, spec), selector];
  const [[selection, { guards, fieldCalls }], related] = queryEngine?.planSelection(relationships, select) ??
    [select(new Selector(types)), undefined];
  const encoder = compileEncoder(spec.result, selection, types);
  const isSingleCall = spec.kind === "function" && !spec.batch && !related && fieldCalls.length === 0;
  return { kind: "function", fn, selection, encoder, guards, fieldCalls, related, isSingleCall };
}
