import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { compositeKey, type SortKey } from "../column_type.ts";
import { checkHeldValues } from "../limits.ts";
import type { Grouping, NamedAggregates } from "../plan/query.ts";
import type { GroupResult } from "../row_source.ts";
import { compileAggregate } from "./aggregates.ts";
import type { QueryStage } from "./context.ts";
import { compileCondition, compileValue, costOf, type RowGroup, typeSourceOf } from "./expressions.ts";
import { compileSortAndPage } from "./sort.ts";

/** The memory of a group itself, counted in values. */
const GROUP_OVERHEAD = 10;

export function compileAggregates(aggregates: NamedAggregates): QueryStage<unknown[]> {
  const stages = aggregates.map(([, aggregate]) => compileAggregate(aggregate));
  return (rows, env) => env.slicer.map(stages, (stage) => stage(rows, env), 4);
}

/** Unsorted groups are in the order of their first rows. */
export function compileGrouping(grouping: Grouping): QueryStage<GroupResult[]> {
  const { dimensions, where, aggregates } = grouping;
  const [getters, sources] = [dimensions.map(compileValue), dimensions.map(typeSourceOf)];
  const [test, page, summarize] = [
    where && compileCondition(where),
    compileSortAndPage(grouping),
    compileAggregates(aggregates),
  ];
  return (rows, env) => {
    const { slicer } = env;
    const groups = new Map<SortKey | null, RowGroup>();
    const add = (row: unknown, values: unknown[]): void => {
      const key = compositeKey(values.map((value, i) => value === null ? null : env.typeOf(sources[i]!).key(value)));
      const group = groups.get(key);
      if (group) group.rows.push(row);
      else {checkHeldValues(
          groups.set(key, { dimensions: values, rows: [row] }).size * (GROUP_OVERHEAD + dimensions.length),
        );}
    };
    const visit = (i: number): MaybePromise<void> =>
      andThen(slicer.map(getters, (get) => get(rows[i], env), 8), (values) => add(rows[i], values));
    const filtered = slicer.each(rows.length, visit, 8, () => {
      const all = [...groups.values()];
      return test ? slicer.filter(all, (group) => test(group, env), costOf(where!)) : all;
    });
    return andThen(andThen(filtered, (groups) => page(groups, env)), (chosen) => {
      checkHeldValues(chosen.length * aggregates.length);
      return slicer.map(
        chosen as RowGroup[],
        ({ dimensions, rows }) => andThen(summarize(rows, env), (aggregates) => ({ dimensions, aggregates })),
      );
    });
  };
}
