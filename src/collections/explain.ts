import type { QueryExecutor } from "./query_executor.ts";
import { printStages } from "./plan/print.ts";
import { type Join, printColumn, type Subquery } from "./plan/query.ts";
import type { RowSetRequest } from "./row_source.ts";

/**
 * Reports what runs in SQL and what runs in memory. A collection that returns SQL is called to get its text, but
 * the statement is not run.
 */
export async function explainSubqueries(
  executor: QueryExecutor,
  named: readonly (readonly [string, Subquery])[],
): Promise<Record<string, string>> {
  const details: Record<string, string> = {};
  for (const [name, { join, query }] of named) {
    const requests = join ? await sampleRequests(executor, join) : [];
    const pushed = requests.length > 0
      ? await executor.pushDown(join!, query, requests, query.encoder !== undefined)
      : undefined;
    const prefix = name && `${name}: `;
    if (pushed) details[`${prefix}sql`] = pushed.statements.join(";\n\n");
    else if (join?.target.sql) {
      details[`${prefix}sql`] = "It depends on arguments that are known only when the query runs.";
    }
    const joining = !pushed && join?.pairs.length
      ? [`join on ${join.pairs.map(({ target }) => printColumn(target)).join(", ")}`]
      : [];
    details[`${prefix}in memory`] = [...joining, ...printStages(pushed?.residual ?? query)].join("\n") ||
      "nothing but encoding";
  }
  return details;
}

/** Placeholder requests: real join keys would come from rows, which explain does not fetch. */
async function sampleRequests({ loader }: QueryExecutor, join: Join): Promise<RowSetRequest[]> {
  if (!join.target.sql || join.rowArguments.length > 0) return [];
  const sets = join.pairs.length > 0 ? [0, 0] : [...loader.sets.keys()].slice(0, 2);
  const calls = sets.map((set) => loader.request(join, set, []));
  await loader.flush();
  return sets.map((set, i) => ({ source: calls[i]!.source!, keys: [], set })).filter(({ source }) =>
    source.kind === "sql"
  );
}
