import type { QueryExecutor } from "./query_executor.ts";
import { printStages } from "./plan/print.ts";
import { type Join, printColumn, type Subquery } from "./plan/query.ts";
import type { RowSetRequest } from "./row_source.ts";

/**
 * Which part of each query runs where, as `details` of an explain reply. A collection that returns SQL is called, since
 * only that gives its text, but its statement is not run.
 */
export async function explainSubqueries(
  finder: QueryExecutor,
  named: readonly (readonly [string, Subquery])[],
): Promise<Record<string, string>> {
  const details: Record<string, string> = {};
  for (const [name, { join: link, query }] of named) {
    const jobs = link ? await sampleJobs(finder, link) : [];
    const pushed = jobs.length > 0 ? await finder.pushDown(link!, query, jobs, query.encoder !== undefined) : undefined;
    const prefix = name && `${name}: `;
    if (pushed) details[`${prefix}sql`] = pushed.statements.join(";\n\n");
    else if (link?.target.sql) {
      details[`${prefix}sql`] = "It depends on arguments that are known only when the query runs.";
    }
    const join = !pushed && link?.pairs.length
      ? [`join on ${link.pairs.map(({ target }) => printColumn(target)).join(", ")}`]
      : [];
    details[`${prefix}in memory`] = [...join, ...printStages(pushed?.residual ?? query)].join("\n") ||
      "nothing but encoding";
  }
  return details;
}

/** Stand-ins for the jobs of a link. The keys of a relationship come from rows that are not fetched. */
async function sampleJobs({ loader: shelf }: QueryExecutor, link: Join): Promise<RowSetRequest[]> {
  if (!link.target.sql || link.rowArguments.length > 0) return [];
  const sets = link.pairs.length > 0 ? [0, 0] : [...shelf.sets.keys()].slice(0, 2);
  const slots = sets.map((set) => shelf.request(link, set, []));
  await shelf.flush();
  return sets.map((set, i) => ({ source: slots[i]!.source!, keys: [], set })).filter(({ source }) =>
    source.kind === "sql"
  );
}
