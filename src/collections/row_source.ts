// What a collection returns, and the interface of SQL push-down.
import type { Definitions } from "../manifest/types.ts";
import type { SortKey, StoredType } from "./column_type.ts";
import type { QueryBindings } from "./memory/evaluator.ts";
import type { Join, RowQuery } from "./plan/query.ts";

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

export interface GroupResult {
  readonly dimensions: readonly unknown[];
  readonly aggregates: readonly unknown[];
}

/** A row set before encoding. */
export interface RowSetResult {
  readonly rows: readonly unknown[];
  readonly aggregates?: readonly unknown[];
  readonly groups?: readonly GroupResult[];
}

/** One query for many requests, whose sources are all SQL on one database. */
export interface PushDownRequest {
  readonly join: Join;
  readonly query: RowQuery;
  readonly requests: readonly RowSetRequest[];
  /** False if only aggregates or groups are selected. */
  readonly wantsRows: boolean;
  readonly bindings: QueryBindings;
  readonly types: Definitions;
  /** The fields that the whole request uses, by type name. */
  readonly usedFields: ReadonlyMap<string, ReadonlySet<string>>;
  /** The selects of the joins in `query` that are on the same database, and the same for every row. */
  readonly joinedSelects: ReadonlyMap<Join, object>;
  /** The reply limit in bytes, which also bounds what is fetched. */
  readonly maxBytes: number;
}

export interface PushDownResult {
  /** One for each request. */
  readonly results: readonly RowSetResult[];
  /** The part of the query that is left to run in memory. */
  readonly residual: RowQuery;
  /** How the string fields of the rows compare, by dotted path. */
  readonly storedTypes?: ReadonlyMap<string, StoredType>;
}

export interface PushDown {
  /** Converts a Kysely compiled query or a Drizzle select. Returns `undefined` if the ORM must execute it. */
  toSelect(query: object): object | undefined;
  /** Whether SQL can compare the join's target columns. */
  canJoin(join: Join, select: object): boolean;
  run(request: PushDownRequest): Promise<PushDownResult>;
  explain(request: PushDownRequest): Promise<{ statements: readonly string[]; residual: RowQuery }>;
}

/** The property that holds the `PushDown` of a compiled query or a client of `ndc-deno/db`. */
export const PUSH_DOWN: unique symbol = Symbol.for("ndc-deno.push-down");
