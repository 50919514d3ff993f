// What a collection's function gives, and what `rows/` needs of whoever calls it and of a database.
import { UnprocessableContent } from "../library/errors.ts";
import type { Definitions, FunctionSpec } from "../manifest/types.ts";
import type { JsonObject } from "../text/json.ts";
import type { Bound } from "./constants.ts";
import type { Key } from "./forms.ts";
import type { Link, RowQuery } from "./query.ts";
import type { GroupResult } from "./stages.ts";

/** Rows of one collection that are held in memory at once. */
export const MAX_ROWS = 1_000_000;

export function tooManyRows(name: string): UnprocessableContent {
  return new UnprocessableContent(
    `${name} has more rows than the limit of ${MAX_ROWS} that are handled in memory. Narrow it with an argument, or ` +
      "return a select query of ndc-deno/db and ask for a page of it, with a filter that SQL can run (explain shows which)",
    { limit: MAX_ROWS },
  );
}

export type Source =
  | { readonly kind: "rows"; readonly rows: readonly unknown[] }
  /** A query that has not been run. Only its `database` knows what `select` is. */
  | { readonly kind: "sql"; readonly select: object; readonly database: PushDown };

export const NO_ROWS: Source = { kind: "rows", rows: [] };

/** One row set to find. */
export interface Job {
  readonly source: Source;
  /** The keys that the link's target columns must have. */
  readonly keys: readonly Key[];
  /** The index of its variable set. */
  readonly set: number;
}

/** A row set before it is encoded. A part that is missing is still to be worked out from `rows`. */
export interface Found {
  readonly rows: readonly unknown[];
  readonly aggregates?: readonly unknown[];
  readonly groups?: readonly GroupResult[];
}

/** A query to run for many jobs, all of whose sources are SQL. */
export interface Work {
  readonly link: Link;
  readonly query: RowQuery;
  readonly jobs: readonly Job[];
  /** Whether the rows themselves are wanted, and not only what is worked out from them. */
  readonly wantsRows: boolean;
  readonly constants: readonly (readonly Bound[])[];
  readonly types: Definitions;
  /** The columns that the request touches. */
  readonly columns: ReadonlySet<string>;
  /** The source of a link that is the same for every row. */
  readonly sourceOf: (link: Link) => Source | undefined;
}

export interface Pushed {
  readonly statements: readonly string[];
  /** The part of the query that is left to do in memory. */
  readonly rest: RowQuery;
  /** `caller` is the `Context` to run as. It gives a result for each job. */
  run(caller: object): Promise<Found[]>;
}

export interface PushDown {
  /** Whether the database can compare the columns that `link` leads to. */
  canJoin(link: Link): boolean;
  plan(work: Work): Pushed;
}

/** The member by which a compiled query of `ndc-deno/db` gives its database. */
export const PUSH_DOWN: unique symbol = Symbol.for("ndc-deno.push-down");

/** Calls a collection or a function once for each set of arguments, which are bare JSON values. */
export type Loader = (target: FunctionSpec, calls: readonly JsonObject[]) => Promise<Source[]>;
