import { allOf, conjuncts, type RowQuery } from "../../rows/query.ts";
import type { Work } from "../../rows/sources.ts";
import { groups, orderBy, ROW, summary } from "./clauses.ts";
import { conditionSql } from "./conditions.ts";
import { attempt } from "./scalars.ts";
import type { Writer } from "./writer.ts";

/** The part of a query that runs in SQL, and the part that is left. */
export interface Split {
  readonly pushed: RowQuery;
  readonly rest: RowQuery;
  readonly fetchesRows: boolean;
  /** Nothing is left. What is left may be so only because of this request's values. */
  readonly isWhole: boolean;
}

/** A stage runs in SQL only if it can and every stage before it does, but each `and` of a filter goes by itself. */
export function split(writer: Writer, { query, wantsRows }: Work): Split {
  const { row, order, offset, limit, aggregates, grouping } = query;
  const { yes = [], no = [] } = Object.groupBy(
    conjuncts(query.where),
    (part) => attempt(() => conditionSql(writer, part, ROW)) ? "yes" : "no",
  );
  const sorts = attempt(() => orderBy(writer, order)) !== undefined;
  const pages = sorts && no.length === 0;
  const sums = pages &&
    attempt(() => [aggregates && summary(aggregates), grouping && groups(writer, grouping)]) !== undefined;
  const [window, summaries] = [{ offset, limit }, { aggregates, grouping }];
  return {
    pushed: { row, where: allOf(yes), order: sorts ? order : [], ...(pages && window), ...(sums && summaries) },
    rest: { row, where: allOf(no), order: sorts ? [] : order, ...(!pages && window), ...(!sums && summaries) },
    fetchesRows: wantsRows || (!sums && !!(aggregates ?? grouping)),
    isWhole: sums,
  };
}
