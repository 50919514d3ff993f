import type { MaybePromise } from "../base/maybe_promise.ts";
import type { StoredType } from "./column_type.ts";
import { FetchedColumns } from "./fetched_columns.ts";
import { FieldTracer } from "./field_tracer.ts";
import type { QueryPlanner } from "./plan/planner.ts";
import type { RowType } from "./plan/query.ts";
import { findStringFields } from "./string_fields.ts";
import type { TimeSlicer } from "./time_slicer.ts";

type Rows = readonly unknown[];

/** Makes rows that a collection has read from the database answer as its unexecuted query would. */
export class FetchedRows {
  readonly columns: FetchedColumns;
  #tracers: readonly FieldTracer[] | undefined;
  #last: Promise<Rows> | undefined;

  /** `storedTypes` receives the types of the fields that the request compares. */
  constructor(
    readonly row: RowType,
    readonly planner: QueryPlanner,
    readonly storedTypes: Map<string, StoredType>,
    readonly slicer: TimeSlicer,
  ) {
    const earlier = planner.catalog.fetchedColumns.getOrInsertComputed(row.collection!, () => new Map());
    this.columns = new FetchedColumns(earlier, planner.comparedOrigins.size > 0);
  }

  /** Gives `rows` back once their fields are traced. Batches are taken in turn. */
  add(rows: Rows): MaybePromise<Rows> {
    if (this.columns.isEmpty || rows.length === 0) return rows;
    return this.#last = Promise.resolve(this.#last).then(() => this.#add(rows));
  }

  async #add(rows: Rows): Promise<Rows> {
    const { row, planner: { types, usedFields, comparedOrigins }, columns, slicer } = this;
    this.#tracers ??= findStringFields(row, types, usedFields).filter(({ origin }) => comparedOrigins.has(origin))
      .map((field) => new FieldTracer(field, columns, slicer));
    for (const tracer of this.#tracers) {
      const before = tracer.stored;
      await tracer.add(rows);
      if (tracer.stored) this.storedTypes.set(tracer.field.origin, tracer.stored);
      else if (before) this.storedTypes.delete(tracer.field.origin);
    }
    return rows;
  }
}
