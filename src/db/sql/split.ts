import { allOf, conjuncts, type RowQuery } from "../../collections/plan/query.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import { aggregatesSql, groupsSql, orderBySql, ROOT_SCOPE } from "./clauses.ts";
import { conditionSql } from "./conditions.ts";
import { tryInSql } from "./scalars.ts";
import type { StatementBuilder } from "./statement_builder.ts";

/** A query split into its SQL part and its in-memory residual. */
export interface QuerySplit {
  readonly pushed: RowQuery;
  readonly residual: RowQuery;
  readonly fetchesRows: boolean;
  /** There is no residual. A residual may depend on this request's values. */
  readonly isComplete: boolean;
}

/** A stage is pushed down only if all earlier ones are. Each conjunct of the filter is decided separately. */
export function splitQuery(builder: StatementBuilder, { query, wantsRows }: PushDownRequest): QuerySplit {
  const { row, order, offset, limit, aggregates, grouping } = query;
  const { yes = [], no = [] } = Object.groupBy(
    conjuncts(query.where),
    (part) => tryInSql(() => conditionSql(builder, part, ROOT_SCOPE)) ? "yes" : "no",
  );
  const sorts = tryInSql(() => orderBySql(builder, order)) !== undefined;
  const pages = sorts && no.length === 0;
  const sums = pages &&
    tryInSql(() => [aggregates && aggregatesSql(aggregates), grouping && groupsSql(builder, grouping)]) !== undefined;
  const [clauses, summaries] = [{ offset, limit }, { aggregates, grouping }];
  return {
    pushed: { row, where: allOf(yes), order: sorts ? order : [], ...(pages && clauses), ...(sums && summaries) },
    residual: { row, where: allOf(no), order: sorts ? [] : order, ...(!pages && clauses), ...(!sums && summaries) },
    fetchesRows: wantsRows || (!sums && !!(aggregates ?? grouping)),
    isComplete: sums,
  };
}
