import { allOf, conjuncts, type RowQuery } from "../../collections/plan/query.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import { aggregatesSql, groupsSql, orderBySql, ROOT_SCOPE } from "./clauses.ts";
import { conditionSql } from "./conditions.ts";
import { tryInSql } from "./scalars.ts";
import type { StatementBuilder } from "./statement_builder.ts";

/** The part of a query that runs in SQL, and the part that is left. */
export interface QuerySplit {
  readonly pushed: RowQuery;
  readonly residual: RowQuery;
  readonly fetchesRows: boolean;
  /** Nothing is left. What is left may be so only because of this request's values. */
  readonly isComplete: boolean;
}

/** A stage runs in SQL only if it can and every stage before it does, but each `and` of a filter goes by itself. */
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
  const [window, summaries] = [{ offset, limit }, { aggregates, grouping }];
  return {
    pushed: { row, where: allOf(yes), order: sorts ? order : [], ...(pages && window), ...(sums && summaries) },
    residual: { row, where: allOf(no), order: sorts ? [] : order, ...(!pages && window), ...(!sums && summaries) },
    fetchesRows: wantsRows || (!sums && !!(aggregates ?? grouping)),
    isComplete: sums,
  };
}
