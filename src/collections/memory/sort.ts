import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { prependPath } from "../../codec/mismatch.ts";
import type { SortKey } from "../column_type.ts";
import { checkHeldValues } from "../limits.ts";
import { isOwnColumn, type QueryClauses, type ValueExpression } from "../plan/query.ts";
import type { TimeSlicer } from "../time_slicer.ts";
import { compileColumn } from "./columns.ts";
import type { QueryStage } from "./context.ts";
import { compileKey, typeSourceOf } from "./expressions.ts";

/** Compares the items at two indexes. */
type Compare = (a: number, b: number) => number;

/** The most items that `Array.sort`, which cannot pause, gets at once. */
const RUN_LENGTH = 4096;

/** A stable sort with nulls last, then the page. */
export function compileSortAndPage(
  { order, offset = 0, limit = Infinity }: QueryClauses,
): QueryStage<readonly unknown[]> {
  const end = offset + limit;
  if (order.length === 0) return (items) => offset === 0 && end >= items.length ? items : items.slice(offset, end);
  const getters = order.map(({ value }) => compileKeys(value));
  const sources = order.map(({ value }) => typeSourceOf(value));
  const signs = order.map(({ descending }) => descending ? -1 : 1);
  return (items, env) => {
    const { slicer } = env;
    checkHeldValues(items.length * order.length);
    return andThen(slicer.map(getters, (get) => get(items, env)), (keys) => {
      const compares = sources.map((source) => env.typeOf(source).compare);
      const compare: Compare = (a, b) => {
        for (let i = 0; i < keys.length; i++) {
          const x = keys[i]![a] as SortKey | null, y = keys[i]![b] as SortKey | null;
          if (x === y) continue;
          const result = x === null ? 1 : y === null ? -1 : compares[i]!(x, y);
          if (result !== 0) return result * signs[i]!;
        }
        return a - b;
      };
      const count = Math.min(end, items.length);
      const sorted = count * 2 < RUN_LENGTH
        ? topK(items.length, count, compare, slicer, order.length)
        : mergeSort(items.length, count, compare, slicer, order.length);
      return andThen(sorted, (indexes) => slicer.map(indexes.slice(offset), (at) => items[at]));
    });
  };
}

/** The sort key of each item. A row's own column never waits, so it is read in a tight loop. */
function compileKeys(value: ValueExpression): QueryStage<(SortKey | null)[]> {
  if (!isOwnColumn(value)) {
    const keyOf = compileKey(value);
    return (items, env) => env.slicer.map(items, (item) => keyOf(item, env), 2);
  }
  const { column } = value;
  const get = compileColumn(column);
  return (items, env) => {
    const [keys, { key }] = [new Array<SortKey | null>(items.length), env.typeOf(column)];
    const readRange = (from: number, to: number): void => {
      for (let i = from; i < to; i++) {
        const found = get(items[i], env);
        try {
          keys[i] = found === null ? null : key(found);
        } catch (thrown) {
          throw prependPath(thrown, ...column.steps.map(({ field }) => field.name));
        }
      }
    };
    return env.slicer.eachRange(items.length, readRange, 2, () => keys);
  };
}

/** Returns the first `count` indexes in sorted order. Most others are rejected by one comparison. */
function topK(
  length: number,
  count: number,
  compare: Compare,
  slicer: TimeSlicer,
  cost: number,
): MaybePromise<number[]> {
  if (count === 0) return [];
  let best: number[] = [];
  let worst: number | undefined;
  const visit = (from: number, to: number): void => {
    for (let at = from; at < to; at++) {
      if (worst !== undefined && compare(at, worst) > 0) continue;
      if (best.push(at) < 2 * count + 64) continue;
      best = best.sort(compare).slice(0, count);
      worst = best.at(-1);
    }
  };
  return slicer.eachRange(length, visit, cost, () => best.sort(compare).slice(0, count));
}

async function mergeSort(
  length: number,
  count: number,
  compare: Compare,
  slicer: TimeSlicer,
  cost: number,
): Promise<number[]> {
  const runs: number[][] = [];
  const addRun = (from: number, to: number): void =>
    void runs.push(Array.from({ length: to - from }, (_, i) => from + i).sort(compare));
  await slicer.eachRange(length, addRun, cost, () => {});
  for (let next = 0; next + 1 < runs.length; next += 2) {
    const [left, right, merged] = [runs[next]!, runs[next + 1]!, [] as number[]];
    runs[next] = runs[next + 1] = [];
    let [i, j] = [0, 0];
    const merge = (from: number, to: number): void => {
      for (let at = from; at < to; at++) {
        const takesLeft = j === right.length || (i < left.length && compare(left[i]!, right[j]!) < 0);
        merged.push(takesLeft ? left[i++]! : right[j++]!);
      }
    };
    await slicer.eachRange(Math.min(count, left.length + right.length), merge, cost, () => runs.push(merged));
  }
  return runs.at(-1)!.slice(0, count);
}
