// What a collection's function gives, and what `rows/` needs of whoever calls it and of a database.
import { UnprocessableContent } from "../library/errors.ts";
import type { Definitions, FunctionSpec } from "../manifest/types.ts";
import type { JsonObject } from "../base/json.ts";
import type { BoundConstant } from "./bind_constants.ts";
import type { SortKey } from "./column_type.ts";
import type { Join, RowQuery } from "./plan/query.ts";
import type { GroupResult } from "./memory/stages.ts";

/** Rows of one collection that are held in memory at once. */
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
  /** A query that has not been run. Only its `database` knows what `select` is. */
  | { readonly kind: "sql"; readonly select: object; readonly database: PushDown };

export const NO_ROWS: RowSource = { kind: "rows", rows: [] };

/** One row set to find. */
export interface RowSetRequest {
  readonly source: RowSource;
  /** The keys that the link's target columns must have. */
  readonly keys: readonly SortKey[];
  /** The index of its variable set. */
  readonly set: number;
}

/** A row set before it is encoded. A part that is missing is still to be worked out from `rows`. */
export interface RowSetResult {
  readonly rows: readonly unknown[];
  readonly aggregates?: readonly unknown[];
  readonly groups?: readonly GroupResult[];
}

/** A query to run for many jobs, all of whose sources are SQL. */
export interface PushDownRequest {
  readonly join: Join;
  readonly query: RowQuery;
  readonly requests: readonly RowSetRequest[];
  /** Whether the rows themselves are wanted, and not only what is worked out from them. */
  readonly wantsRows: boolean;
  readonly constants: readonly (readonly BoundConstant[])[];
  readonly types: Definitions;
  /** The columns that the request touches. */
  readonly columns: ReadonlySet<string>;
  /** The source of a link that is the same for every row. */
  readonly sourceOf: (link: Join) => RowSource | undefined;
}

export interface PushDownPlan {
  readonly statements: readonly string[];
  /** The part of the query that is left to do in memory. */
  readonly residual: RowQuery;
  /** `caller` is the `Context` to run as. It gives a result for each job. */
  run(caller: object): Promise<RowSetResult[]>;
}

export interface PushDown {
  /** Whether the database can compare the columns that `link` leads to. */
  canJoin(link: Join): boolean;
  plan(work: PushDownRequest): PushDownPlan;
}

/** The member by which a compiled query of `ndc-deno/db` gives its database. */
export const PUSH_DOWN: unique symbol = Symbol.for("ndc-deno.push-down");

/** Calls a collection or a function once for each set of arguments, which are bare JSON values. */
export type LoadCollection = (target: FunctionSpec, calls: readonly JsonObject[]) => Promise<RowSource[]>;
