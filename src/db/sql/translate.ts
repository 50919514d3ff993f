import type { PushDownRequest, RowSource } from "../../collections/row_source.ts";
import type { SqlStatement } from "../connection/backend.ts";
import type { SelectDescription } from "./describe.ts";
import { type Sql, sql } from "./fragment.ts";
import type { SelectQuery } from "./select_query.ts";
import { type QuerySplit, splitQuery } from "./split.ts";
import { selectSql } from "./statement.ts";
import { StatementBuilder, TranslationContext } from "./statement_builder.ts";
import { cacheStatement, reuseStatement } from "./statement_cache.ts";
import { SelectTable } from "./table.ts";

/** Postgres allows 65,535 parameters and parses unions recursively. Larger statements are split. */
const [MAX_PARAMETERS, MAX_BRANCHES, MAX_UNION_LENGTH] = [30_000, 1000, 4_000_000];

/** Bounds the time that writing one statement blocks the event loop. */
const MAX_BRANCH_REQUESTS = 25_000;

/** A statement with more is written in steps, between which the caller may pause, and is not cached. */
const MAX_CACHED_OPERANDS = 500;

/** By the text of each select that the request reads. */
export type Descriptions = ReadonlyMap<string, SelectDescription>;

export interface Translation {
  readonly split: QuerySplit;
  /** Written on demand. `undefined` marks a place where the caller may pause. */
  readonly statements: Iterable<SqlStatement | undefined>;
  /** Complete only for the statements that have been written. */
  readonly context?: Pick<TranslationContext, "hasOmissions" | "hasOpaqueOperands">;
}

export const selectOf = (source: RowSource): SelectQuery =>
  (source as RowSource & { kind: "sql" }).select as SelectQuery;

export function tableOf(
  { join }: Pick<PushDownRequest, "join">,
  select: SelectQuery,
  descriptions: Descriptions,
  alias: string = "_row",
): SelectTable {
  return new SelectTable(join.target.name, select, descriptions.get(select.query.text)!, alias);
}

/** Translates a query to SQL, without I/O. */
export function translate(request: PushDownRequest, descriptions: Descriptions): Translation {
  const { requests, bindings, joinedSelects, usedFields } = request;
  const first = selectOf(requests[0]!.source);
  const cached = requests.length === 1 && reuseStatement(request, first, descriptions.get(first.query.text)!);
  if (cached) return { split: cached.split, statements: [cached.statement] };

  const context = new TranslationContext(bindings.constants, (join, alias) => {
    const select = joinedSelects.get(join) as SelectQuery | undefined;
    const table = select && tableOf({ join }, select, descriptions, alias);
    return table && { table, guard: table.typeGuard(usedFields.get(join.row.name) ?? []) };
  });
  // Calls with different arguments become branches of one union.
  const bySource = Map.groupBy(requests.keys(), (n) => requests[n]!.source);
  const shapes = new Map(
    bySource.keys().map(selectOf).map((select) => [descriptions.get(select.query.text)!.signature, select]),
  );
  const scopes = [...shapes.values()].map((select) => (
    { builder: new StatementBuilder(context, requests), rows: [tableOf(request, select, descriptions)] as const }
  ));
  const split = splitQuery(request, scopes);

  function* branches(): Iterable<Sql> {
    for (const [source, all] of bySource) {
      for (let from = 0; from < all.length; from += MAX_BRANCH_REQUESTS) {
        const numbers = all.slice(from, from + MAX_BRANCH_REQUESTS);
        const builder = new StatementBuilder(context, numbers.map((n) => requests[n]!));
        yield selectSql(builder, request, split, tableOf(request, selectOf(source), descriptions), numbers);
      }
    }
  }
  if (requests.length > 1 || bindings.constants.length > MAX_CACHED_OPERANDS) {
    return { split, context, statements: unite(branches()) };
  }
  const compiled = [...branches()][0]!.compile();
  if (split.isComplete && !context.hasJoinedTables && !context.hasOpaqueOperands) {
    cacheStatement(request, first, descriptions.get(first.query.text)!, compiled, split);
  }
  return { split, context, statements: [{ text: compiled.text, values: compiled.values }] };
}

function* unite(branches: Iterable<Sql>): Iterable<SqlStatement | undefined> {
  let [pending, parameters, length] = [[] as Sql[], 0, 0];
  const flush = (): SqlStatement => {
    const { text, values } =
      (pending.length === 1 ? pending[0]! : sql.join(pending.map((branch) => sql`(${branch})`), sql` union all `))
        .compile();
    [pending, parameters, length] = [[], 0, 0];
    return { text, values };
  };
  yield undefined;
  for (const branch of branches) {
    const { text, values } = branch.compile();
    const isFull = pending.length === MAX_BRANCHES || parameters + values.length > MAX_PARAMETERS ||
      length + text.length > MAX_UNION_LENGTH;
    yield isFull && pending.length > 0 ? flush() : undefined;
    pending.push(branch);
    parameters += values.length;
    length += text.length;
  }
  yield flush();
}
