import { type CompiledQuery, createQueryId } from "kysely";
import type { CallContext } from "../../runtime/call_context.ts";
import type { Join } from "../../collections/plan/query.ts";
import type { PushDown, PushDownRequest, RowSetResult, RowSource } from "../../collections/row_source.ts";
import { StatementRouter } from "../transactions/statement_router.ts";
import type { SqlStatement } from "../connection/backend.ts";
import { POSTGRES_COMPILER } from "../kysely/executor.ts";
import { readResultRow } from "./read_result.ts";
import { ROOT_SCOPE } from "./clauses.ts";
import { scalarColumnSql } from "./columns.ts";
import { sql } from "./fragment.ts";
import { parameterSetOf } from "./operand.ts";
import { cacheStatement, reuseStatement, type Translation } from "./statement_cache.ts";
import { type Sql, tryInSql } from "./scalars.ts";
import { splitQuery } from "./split.ts";
import { selectSql, type UnionBranch } from "./statement.ts";
import { StatementBuilder } from "./statement_builder.ts";

/** Postgres allows 65,535 parameters and parses unions recursively. Larger statements are split. */
const [MAX_PARAMETERS, MAX_BRANCHES] = [30_000, 1000];

const compiledOf = (source: RowSource): CompiledQuery =>
  (source as RowSource & { kind: "sql" }).select as CompiledQuery;
const tableOf = (source: RowSource): Sql => sql.node(compiledOf(source).query);

export const pushDown: PushDown = {
  canJoin: ({ pairs }) => pairs.every(({ target }) => tryInSql(() => scalarColumnSql(ROOT_SCOPE[0], target))),
  plan(input) {
    const { requests } = input;
    const { statements, split: parts } =
      (requests.length === 1 && reuseStatement(input, compiledOf(requests[0]!.source))) ||
      translate(input);
    return {
      statements: statements.map(({ text }) => text),
      residual: parts.residual,
      async run(caller): Promise<RowSetResult[]> {
        const access = new StatementRouter(caller as CallContext);
        const found = requests.map((): RowSetResult & { rows: unknown[] } => ({ rows: [] }));
        for (const each of statements) {
          for (const answer of (await access.query(each)).rows) readResultRow(answer, input, parts, found);
        }
        return found;
      },
    };
  },
};

function translate(input: PushDownRequest): Translation {
  const { requests } = input;
  let readsOthers = false;
  const joined = (join: Join): Sql | undefined => {
    readsOthers = true;
    const source = input.sourceOf(join);
    return source?.kind === "sql" ? tableOf(source) : undefined;
  };
  const writerFor = (numbers: readonly number[]): StatementBuilder =>
    new StatementBuilder(numbers.map((n) => parameterSetOf(input, n)), joined);
  const parts = splitQuery(writerFor([...requests.keys()]), input);

  // Calls with different arguments become branches of one union.
  const branches = Array.from(Map.groupBy(requests.keys(), (n) => requests[n]!.source), ([source, numbers]): Sql => {
    const branch: UnionBranch = { table: tableOf(source), isOrdered: "orderBy" in compiledOf(source).query, numbers };
    return selectSql(writerFor(numbers), input, parts, branch);
  });
  const written = { statements: compileUnion(branches), split: parts };
  if (requests.length === 1 && !readsOthers) {
    cacheStatement(input, compiledOf(requests[0]!.source), branches[0]!, written);
  }
  return written;
}

function compileUnion(branches: readonly Sql[]): SqlStatement[] {
  const compile = (query: Sql): { text: string; values: readonly unknown[] } => {
    const { sql: text, parameters: values } = POSTGRES_COMPILER.compileQuery(query.toOperationNode(), createQueryId());
    return { text, values };
  };
  if (branches.length === 1) return [compile(branches[0]!)];
  const whole = branches.length > MAX_BRANCHES
    ? undefined
    : compile(sql`${sql.join(branches.map((branch) => sql`(${branch})`), sql` union all `)}`);
  if (whole && whole.values.length <= MAX_PARAMETERS) return [whole];
  const half = Math.ceil(branches.length / 2);
  return [...compileUnion(branches.slice(0, half)), ...compileUnion(branches.slice(half))];
}
