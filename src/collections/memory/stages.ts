// In-memory query stages, compiled once for a request and run for each row set.
import {
  compileAggregate,
  compileCondition,
  compileKey,
  compileValue,
  type EvaluationContext,
  type RowGroup,
} from "./expressions.ts";
import { compositeKey, type SortKey } from "../column_type.ts";
import type { Grouping, NamedAggregates, OrderTerm, QueryClauses } from "../plan/query.ts";

export type QueryStage<T> = (items: readonly unknown[], env: EvaluationContext) => T;

function compileGroupFilter({ where }: QueryClauses): QueryStage<readonly unknown[]> {
  if (!where) return (items) => items;
  const test = compileCondition(where);
  return (items, env) => items.filter((item) => test(item, env));
}

/** A stable sort with nulls last, then the page. */
export function compileSortAndPage(
  { order, offset = 0, limit = Infinity }: QueryClauses,
): QueryStage<readonly unknown[]> {
  const end = offset + limit;
  if (order.length === 0) return (items) => offset === 0 && end >= items.length ? items : items.slice(offset, end);
  const getters = order.map(({ value }) => compileKey(value));
  return (items, env) => {
    const keys = getters.map((key) => items.map((item) => key(item, env)));
    return topK(items.length, end, comparator(order, keys)).slice(offset).map((at) => items[at]);
  };
}

type Compare = (a: number, b: number) => number;

function comparator(order: readonly OrderTerm[], keys: readonly (SortKey | null)[][]): Compare {
  const compares = order.map(({ value }) => value.columnType.compare);
  const signs = order.map(({ descending }) => descending ? -1 : 1);
  return (a, b) => {
    for (let i = 0; i < keys.length; i++) {
      const [x, y] = [keys[i]![a] as SortKey | null, keys[i]![b] as SortKey | null];
      if (x === y) continue;
      const result = x === null ? 1 : y === null ? -1 : compares[i]!(x, y);
      if (result !== 0) return result * signs[i]!;
    }
    return a - b;
  };
}

/** Returns the first `count` indexes in sorted order, without sorting them all. */
function topK(length: number, count: number, compare: Compare): number[] {
  if (count === 0) return [];
  let best: number[] = [];
  let worst: number | undefined;
  for (let at = 0; at < length; at++) {
    if (worst !== undefined && compare(at, worst) > 0) continue;
    if (best.push(at) < 2 * count + 64) continue;
    best = best.sort(compare).slice(0, count);
    worst = best.at(-1);
  }
  return best.sort(compare).slice(0, count);
}

export function compileAggregates(aggregates: NamedAggregates): QueryStage<unknown[]> {
  const folds = aggregates.map(([, aggregate]) => compileAggregate(aggregate));
  return (rows, env) => folds.map((fold) => fold(rows, env));
}

export interface GroupResult {
  readonly dimensions: readonly unknown[];
  readonly aggregates: readonly unknown[];
}

/** Unsorted groups are in the order of their first rows. */
export function compileGrouping(grouping: Grouping): QueryStage<GroupResult[]> {
  const { dimensions } = grouping;
  const getters = dimensions.map(compileValue);
  const [filter, page, summarize] = [
    compileGroupFilter(grouping),
    compileSortAndPage(grouping),
    compileAggregates(grouping.aggregates),
  ];
  return (rows, env) => {
    const groups = new Map<SortKey | null, RowGroup>();
    for (const row of rows) {
      const values = getters.map((get) => get(row, env));
      const key = compositeKey(values.map((value, i) => value === null ? null : dimensions[i]!.columnType.key(value)));
      const group = groups.get(key);
      if (group) group.rows.push(row);
      else groups.set(key, { dimensions: values, rows: [row] });
    }
    const chosen = page(filter([...groups.values()], env), env) as RowGroup[];
    return chosen.map((group) => ({ dimensions: group.dimensions, aggregates: summarize(group.rows, env) }));
  };
}
