import type { MaybePromise } from "../../base/maybe_promise.ts";
import { compositeKey, type SortKey } from "../column_type.ts";
import type { ColumnRef, Join } from "../plan/query.ts";
import { compileColumn } from "./columns.ts";
import type { EvaluationContext } from "./context.ts";

/** Returns null if any key is null, which matches no rows. */
export function compileJoinKeys(
  columns: readonly ColumnRef[],
): (row: unknown, env: EvaluationContext) => SortKey[] | null {
  const getters = columns.map(compileColumn);
  return (row, env) => {
    const keys = new Array<SortKey>(getters.length);
    for (let i = 0; i < getters.length; i++) {
      const value = getters[i]!(row, env);
      if (value === null) return null;
      keys[i] = columns[i]!.columnType.key(value);
    }
    return keys;
  };
}

/** Compiles a getter of the JSON arguments that a join takes from its parent row. */
export function compileRowArguments({ rowArguments }: Join): (row: unknown, env: EvaluationContext) => unknown[] {
  const getters = rowArguments.map(({ column }) => compileColumn(column));
  return (row, env) =>
    getters.map((get, i) => {
      const value = get(row, env);
      return value === null ? null : rowArguments[i]!.column.columnType.encode(value);
    });
}

export type RowIndex = ReadonlyMap<SortKey | null, readonly unknown[]>;

/** Builds a hash index, by each column's stored type. Each bucket keeps the order of `rows`. */
export function indexRows(
  rows: readonly unknown[],
  columns: readonly ColumnRef[],
  env: EvaluationContext,
): MaybePromise<RowIndex> {
  const index = new Map<SortKey | null, unknown[]>();
  const read = compileJoinKeys(columns.map((column) => ({ ...column, columnType: env.typeOf(column) })));
  const addRange = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      const keys = read(rows[i], env);
      if (keys === null) continue;
      const key = compositeKey(keys);
      const bucket = index.get(key);
      if (bucket) bucket.push(rows[i]);
      else index.set(key, [rows[i]]);
    }
  };
  return env.slicer.eachRange(rows.length, addRange, 4 * columns.length, () => index);
}
