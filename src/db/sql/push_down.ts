import { type CompiledQuery, createQueryId } from "kysely";
import type { CallContext } from "../../execute/call_context.ts";
import type { Link } from "../../rows/query.ts";
import type { Found, PushDown, Source, Work } from "../../rows/sources.ts";
import { Access } from "../access.ts";
import type { Statement } from "../engine.ts";
import { COMPILER } from "../executor.ts";
import { readAnswer } from "./answer.ts";
import { ROW } from "./clauses.ts";
import { typed } from "./columns.ts";
import { sql } from "./fragment.ts";
import { caseOf } from "./operand.ts";
import { keep, reuse, type Written } from "./reuse.ts";
import { attempt, type Sql } from "./scalars.ts";
import { split } from "./split.ts";
import { type Branch, statement } from "./statement.ts";
import { Writer } from "./writer.ts";

/** Postgres takes 65,535 parameters, and its parser recurses over a union. Past these, another statement is sent. */
const [MOST_PARAMETERS, MOST_BRANCHES] = [30_000, 1000];

const compiledOf = (source: Source): CompiledQuery => (source as Source & { kind: "sql" }).select as CompiledQuery;
const tableOf = (source: Source): Sql => sql.node(compiledOf(source).query);

export const pushDown: PushDown = {
  canJoin: ({ pairs }) => pairs.every(({ target }) => attempt(() => typed(ROW[0], target))),
  plan(work) {
    const { jobs } = work;
    const { statements, parts } = (jobs.length === 1 && reuse(work, compiledOf(jobs[0]!.source))) || write(work);
    return {
      statements: statements.map(({ text }) => text),
      rest: parts.rest,
      async run(caller): Promise<Found[]> {
        const access = new Access(caller as CallContext);
        const found = jobs.map((): Found & { rows: unknown[] } => ({ rows: [] }));
        for (const each of statements) {
          for (const answer of (await access.query(each)).rows) readAnswer(answer, work, parts, found);
        }
        return found;
      },
    };
  },
};

function write(work: Work): Written {
  const { jobs } = work;
  let readsOthers = false;
  const joined = (link: Link): Sql | undefined => {
    readsOthers = true;
    const source = work.sourceOf(link);
    return source?.kind === "sql" ? tableOf(source) : undefined;
  };
  const writerFor = (numbers: readonly number[]): Writer => new Writer(numbers.map((n) => caseOf(work, n)), joined);
  const parts = split(writerFor([...jobs.keys()]), work);

  // Calls with different arguments give different queries, which go as the branches of one union.
  const branches = Array.from(Map.groupBy(jobs.keys(), (n) => jobs[n]!.source), ([source, numbers]): Sql => {
    const branch: Branch = { table: tableOf(source), isOrdered: "orderBy" in compiledOf(source).query, numbers };
    return statement(writerFor(numbers), work, parts, branch);
  });
  const written = { statements: unite(branches), parts };
  if (jobs.length === 1 && !readsOthers) keep(work, compiledOf(jobs[0]!.source), branches[0]!, written);
  return written;
}

function unite(branches: readonly Sql[]): Statement[] {
  const compile = (query: Sql): { text: string; values: readonly unknown[] } => {
    const { sql: text, parameters: values } = COMPILER.compileQuery(query.toOperationNode(), createQueryId());
    return { text, values };
  };
  if (branches.length === 1) return [compile(branches[0]!)];
  const whole = branches.length > MOST_BRANCHES
    ? undefined
    : compile(sql`${sql.join(branches.map((branch) => sql`(${branch})`), sql` union all `)}`);
  if (whole && whole.values.length <= MOST_PARAMETERS) return [whole];
  const half = Math.ceil(branches.length / 2);
  return [...unite(branches.slice(0, half)), ...unite(branches.slice(half))];
}
