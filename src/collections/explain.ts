import { printStages } from "./plan/print.ts";
import { type Join, printColumn, type RowQuery, type Subquery } from "./plan/query.ts";
import type { QueryExecutor } from "./query_executor.ts";
import type { RowSetRequest, RowSource } from "./row_source.ts";

/**
 * Reports what runs in SQL and what runs in memory. A collection that returns SQL is called to get its text, and that is
 * described, but no rows are read.
 */
export async function explainSubqueries(
  executor: QueryExecutor,
  root: Subquery | undefined,
): Promise<Record<string, string>> {
  const details: Record<string, string> = {};
  const named = executor.planner.subqueries.map((subquery, i): [string, Subquery] => [`subquery ${i + 1}: `, subquery]);
  if (root) named.unshift(["", root]);
  for (const [prefix, { join, query }] of named) {
    const pushed = join && await explainSql(executor, join, query);
    if (pushed) details[`${prefix}sql`] = pushed.statements.join(";\n\n");
    else if (join?.target.sql) {
      details[`${prefix}sql`] = "It depends on arguments that are known only when the query runs.";
    }
    const joining = !pushed?.isJoined && join?.pairs.length
      ? [`join on ${join.pairs.map(({ target }) => printColumn(target)).join(", ")}`]
      : [];
    details[`${prefix}in memory`] = [...joining, ...printStages(pushed?.residual ?? query)].join("\n") ||
      "nothing but encoding";
  }
  return details;
}

async function explainSql(
  executor: QueryExecutor,
  join: Join,
  query: RowQuery,
): Promise<{ statements: readonly string[]; residual: RowQuery; isJoined: boolean } | undefined> {
  if (!join.target.sql || join.rowArguments.length > 0) return undefined;
  const { loader } = executor;
  // Placeholder requests: real join keys would come from rows, which explain does not fetch.
  const requests: RowSetRequest[] = [];
  for (const set of join.pairs.length > 0 ? [0, 0] : loader.sets.keys().take(2)) {
    const call = loader.request(join, set, []);
    await call.load();
    if (call.source!.kind === "sql") requests.push({ source: call.source!, keys: [], set });
  }
  if (requests.length === 0) return undefined;
  const { database } = requests[0]!.source as RowSource & { kind: "sql" };
  const isJoined = executor.canJoin(join, requests);
  const request = isJoined
    ? await executor.pushDownRequest(join, query, requests, query.encoder !== undefined)
    : await executor.pushDownRequest({ ...join, pairs: [] }, { row: join.row, order: [] }, requests.slice(0, 1), true);
  const { statements, residual } = await database.explain(request);
  return { statements, residual: isJoined ? residual : query, isJoined };
}
