// What a collection returns, and the interface of SQL push-down.
import { UnprocessableContent } from "../library/errors.ts";
import type { Definitions, FunctionSpec } from "../manifest/types.ts";
import type { JsonObject } from "../base/json.ts";
import type { BoundConstant } from "./bind_constants.ts";
import type { SortKey } from "./column_type.ts";
import type { Join, RowQuery } from "./plan/query.ts";
import type { GroupResult } from "./memory/stages.ts";

/** The limit for one call of a collection. */
export const MAX_MEMORY_ROWS = 1_000_000;

export function tooManyRows(name: string): UnprocessableContent {
  return new UnprocessableContent(
    `${name} has more rows than the limit of ${MAX_MEMORY_ROWS} that are handled in memory. Narrow it with an argument, or ` +
      "return a select query of ndc-deno/db and ask for a page of it, with a filter that SQL can run (explain shows which)",
    { limit: MAX_MEMORY_ROWS },
  );
}

export type RowSource =
  | { readonly kind: "rows"; readonly rows: readonly unknown[] }
  /** An unexecuted query. `select` is opaque to all but `database`. */
  | { readonly kind: "sql"; readonly select: object; readonly database: PushDown };

export const NO_ROWS: RowSource = { kind: "rows", rows: [] };

/** One row set to compute. */
export interface RowSetRequest {
  readonly source: RowSource;
  /** The values of the join's target columns. */
  readonly keys: readonly SortKey[];
  /** The index of its variable set. */
  readonly set: number;
}

/** A row set before encoding. */
export interface RowSetResult {
  readonly rows: readonly unknown[];
  readonly aggregates?: readonly unknown[];
  readonly groups?: readonly GroupResult[];
}

/** One query for many requests, all with SQL sources. */
export interface PushDownRequest {
  readonly join: Join;
  readonly query: RowQuery;
  readonly requests: readonly RowSetRequest[];
  /** False if only aggregates or groups are selected. */
  readonly wantsRows: boolean;
  readonly constants: readonly (readonly BoundConstant[])[];
  readonly types: Definitions;
  /** The columns that the request uses. */
  readonly columns: ReadonlySet<string>;
  /** The source of another join, if it is the same for every row. */
  readonly sourceOf: (link: Join) => RowSource | undefined;
}

export interface PushDownPlan {
  readonly statements: readonly string[];
  /** The part of the query that runs in memory. */
  readonly residual: RowQuery;
  /** Returns one result for each request. `caller` is the `Context`. */
  run(caller: object): Promise<RowSetResult[]>;
}

export interface PushDown {
  /** Whether SQL can compare the join's target columns. */
  canJoin(link: Join): boolean;
  plan(input: PushDownRequest): PushDownPlan;
}

/** The property that holds the `PushDown` of a query from `ndc-deno/db`. */
export const PUSH_DOWN: unique symbol = Symbol.for("ndc-deno.push-down");

/** Calls a collection or a function once for each set of arguments, which are bare JSON values. */
export type LoadCollection = (target: FunctionSpec, calls: readonly JsonObject[]) => Promise<RowSource[]>;
