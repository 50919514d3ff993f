import type { MaybePromise } from "../../base/maybe_promise.ts";
import type { EncodeState } from "../../codec/encode_state.ts";
import type { BoundConstant } from "../bind_constants.ts";
import type { ColumnType } from "../column_type.ts";
import type { ColumnRef, FieldAccess, Join } from "../plan/query.ts";
import type { TimeSlicer } from "../time_slicer.ts";

/**
 * The state for evaluating one variable set. Data that is not loaded yet counts as a cache miss and reads as empty; the
 * `Evaluator` loads all misses in a batch and evaluates again.
 */
export interface EvaluationContext extends Pick<EncodeState, "fieldArguments" | "context"> {
  readonly slicer: TimeSlicer;
  /** The rows of the enclosing scopes, innermost last. */
  readonly outer: unknown[];
  constant(id: number): BoundConstant;
  /** The column's declared type, refined by its stored type if its rows came from a database. */
  typeOf(column: Pick<ColumnRef, "columnType" | "origin">): ColumnType;
  relatedRows(join: Join, row: unknown): MaybePromise<readonly unknown[]>;
  /** Memoizes a promise or a computed field. */
  resolveField(step: FieldAccess, row: object, make: () => unknown): unknown;
  /** Enforces the limit on visited rows. */
  countVisits(rows: number): void;
}

/** Returns a promise only when a time slice ends. */
export type Evaluate<T> = (row: unknown, env: EvaluationContext) => MaybePromise<T>;

export type QueryStage<T> = (rows: readonly unknown[], env: EvaluationContext) => MaybePromise<T>;
