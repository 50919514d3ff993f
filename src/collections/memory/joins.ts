import { compileColumn, type EvaluationContext, type ValueGetter } from "./expressions.ts";
import { compositeKey, type SortKey } from "../column_type.ts";
import type { ColumnRef, Join } from "../plan/query.ts";
import type { CollectionCall, CollectionLoader } from "../collection_loader.ts";

/** `keys` is null if any join key is null, which matches no rows. */
export interface JoinTarget {
  readonly call: CollectionCall;
  readonly keys: readonly SortKey[] | null;
}

type JoinKeysGetter = (row: unknown, env: EvaluationContext) => SortKey[] | null;

function compileJoinKeys(columns: readonly ColumnRef[]): JoinKeysGetter {
  const getters = columns.map(compileColumn);
  return (row, env) => {
    const keys: SortKey[] = [];
    for (let i = 0; i < getters.length; i++) {
      const value = getters[i]!(row, env);
      if (value === null) return null;
      keys.push(columns[i]!.columnType.key(value));
    }
    return keys;
  };
}

/** The result is `undefined` if `isSure` reports that a key was not loaded yet. */
export function compileJoinTarget(
  join: Join,
  loader: CollectionLoader,
): (row: unknown, env: EvaluationContext, set: number, isSure: () => boolean) => JoinTarget | undefined {
  const keys = compileJoinKeys(join.pairs.map(({ source }) => source));
  const asJson = join.rowArguments.map(({ column }): ValueGetter => {
    const get = compileColumn(column);
    return (row, env) => {
      const value = get(row, env);
      return value === null ? null : column.columnType.encode(value);
    };
  });
  return (row, env, set, isSure) => {
    const [found, values] = [keys(row, env), asJson.map((get) => get(row, env))];
    return isSure() ? { keys: found, call: loader.request(join, set, values) } : undefined;
  };
}

export type RowIndex = ReadonlyMap<SortKey | null, readonly unknown[]>;

/** Builds a hash index. Each bucket keeps the order of `rows`. */
export function indexRows(rows: readonly unknown[], columns: readonly ColumnRef[], env: EvaluationContext): RowIndex {
  const index = new Map<SortKey | null, unknown[]>();
  const read = compileJoinKeys(columns);
  for (const row of rows) {
    const keys = read(row, env);
    if (keys === null) continue;
    const key = compositeKey(keys);
    const bucket = index.get(key);
    if (bucket) bucket.push(row);
    else index.set(key, [row]);
  }
  return index;
}
