import { allOf, conjuncts, type RowQuery } from "../../collections/plan/query.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import { aggregatesSql, groupsSql, orderBySql } from "./clauses.ts";
import { conditionSql, type SqlScope } from "./conditions.ts";
import { tryInSql } from "./fragment.ts";

/** A query split into its SQL part and its in-memory residual. */
export interface QuerySplit {
  readonly pushed: RowQuery;
  readonly residual: RowQuery;
  readonly fetchesRows: boolean;
  /** There is no residual. A residual may depend on this request's values. */
  readonly isComplete: boolean;
}

/**
 * A stage is pushed down only if all earlier ones are, and it can be in each of `scopes`. Each conjunct of the filter is
 * decided separately.
 */
export function splitQuery({ query, wantsRows }: PushDownRequest, scopes: readonly SqlScope[]): QuerySplit {
  const { row, order, offset, limit, aggregates, grouping } = query;
  const translates = (translate: (scope: SqlScope) => unknown): boolean =>
    scopes.every((scope) => tryInSql(() => translate(scope)));
  const { yes = [], no = [] } = Object.groupBy(
    conjuncts(query.where),
    (part) => translates((scope) => conditionSql(part, scope)) ? "yes" : "no",
  );
  const sorts = translates((scope) => orderBySql(order, scope));
  const pages = sorts && no.length === 0;
  const sums = pages &&
    translates((scope) => [aggregates && aggregatesSql(aggregates, scope), grouping && groupsSql(grouping, scope)]);
  const [page, summaries] = [{ offset, limit }, { aggregates, grouping }];
  return {
    pushed: { row, where: allOf(yes), order: sorts ? order : [], ...(pages && page), ...(sums && summaries) },
    residual: { row, where: allOf(no), order: sorts ? [] : order, ...(!pages && page), ...(!sums && summaries) },
    fetchesRows: wantsRows || (!sums && !!(aggregates ?? grouping)),
    isComplete: sums,
  };
}
