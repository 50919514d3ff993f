import { type CompiledQuery, createQueryId } from "kysely";
import type { CallContext } from "../../execute/call_context.ts";
import type { Type } from "../../manifest/types.ts";
import type { Aggregates, Link } from "../../rows/query.ts";
import { type Found, MAX_ROWS, type PushDown, type Source, tooManyRows, type Work } from "../../rows/sources.ts";
import { type JsonObject, mayLoseDigits, parseExact } from "../../text/json.ts";
import { Access } from "../access.ts";
import { COMPILER } from "../dialect.ts";
import { sql } from "./fragment.ts";
import { ROW } from "./clauses.ts";
import { typed } from "./columns.ts";
import { reviverOf } from "./revive.ts";
import { attempt, type Sql } from "./scalars.ts";
import { type Split, split } from "./split.ts";
import { type Branch, JOB_COLUMN, statement } from "./statement.ts";
import { Writer } from "./writer.ts";

/** Postgres takes 65,535 parameters, and its parser recurses over a union. Past these, another statement is sent. */
const [MOST_PARAMETERS, MOST_BRANCHES] = [30_000, 1000];

const compiledOf = (source: Source): CompiledQuery => (source as Source & { kind: "sql" }).select as CompiledQuery;
const tableOf = (source: Source): Sql => sql.node(compiledOf(source).query);
const compile = (query: Sql): CompiledQuery => COMPILER.compileQuery(query.toOperationNode(), createQueryId());

export const pushDown: PushDown = {
  canJoin: ({ pairs }) => pairs.every(({ target }) => attempt(() => typed(ROW[0], target))),
  plan(work) {
    const { jobs, constants } = work;
    const joined = (link: Link): Sql | undefined => {
      const source = work.sourceOf(link);
      return source?.kind === "sql" ? tableOf(source) : undefined;
    };
    const writerFor = (numbers: readonly number[]): Writer =>
      new Writer(numbers.map((n) => ({ keys: jobs[n]!.keys, constants: constants[jobs[n]!.set]! })), joined);
    const parts = split(writerFor([...jobs.keys()]), work);

    // Calls with different arguments give different queries, which go as the branches of one union.
    const branches = Array.from(Map.groupBy(jobs.keys(), (n) => jobs[n]!.source), ([source, numbers]): Sql => {
      const branch: Branch = { table: tableOf(source), isOrdered: "orderBy" in compiledOf(source).query, numbers };
      return statement(writerFor(numbers), work, parts, branch);
    });
    const statements = unite(branches);
    return {
      statements: statements.map((compiled) => compiled.sql),
      rest: parts.rest,
      async run(caller): Promise<Found[]> {
        const access = new Access(caller as CallContext);
        const found = jobs.map((): Found & { rows: unknown[] } => ({ rows: [] }));
        for (const { sql: text, parameters: values } of statements) {
          for (const result of (await access.query({ text, values })).rows) read(result, work, parts, found);
        }
        return found;
      },
    };
  },
};

function unite(branches: readonly Sql[]): CompiledQuery[] {
  if (branches.length === 1) return [compile(branches[0]!)];
  const whole = branches.length > MOST_BRANCHES
    ? undefined
    : compile(sql`${sql.join(branches.map((branch) => sql`(${branch})`), sql` union all `)}`);
  if (whole && whole.parameters.length <= MOST_PARAMETERS) return [whole];
  const half = Math.ceil(branches.length / 2);
  return [...unite(branches.slice(0, half)), ...unite(branches.slice(half))];
}

const parse = (text: unknown): JsonObject[] =>
  (mayLoseDigits(text as string) ? parseExact : JSON.parse)(text as string) as JsonObject[];

function read(
  result: JsonObject,
  { link, types }: Work,
  { pushed }: Split,
  found: (Found & { rows: unknown[] })[],
): void {
  const revive = (type: Type, json: unknown): unknown => json === null ? null : reviverOf(type, types)?.(json) ?? json;
  const values = (aggregates: Aggregates, json: JsonObject): unknown[] =>
    aggregates.map(([, { form }], i) => {
      const value = json[`a${i}`];
      // A sum that is too large must reach the check that says so.
      return form.scalar === "Int64" && value !== null ? BigInt(value as number) : revive(form.type, value);
    });
  const rows = result.rows === null ? [] : parse(result.rows);
  if (rows.length > MAX_ROWS) throw tooManyRows(link.target.name);
  const reviveRow = reviverOf({ kind: "named", name: link.row.name }, types)!;
  for (const row of rows) found[(result.n ?? row[JOB_COLUMN]) as number]!.rows.push(reviveRow(row));
  if (result.n === null) return;
  const { aggregates, grouping } = pushed;
  Object.assign(found[result.n as number]!, {
    aggregates: aggregates && values(aggregates, parse(result.aggregates)[0]!),
    groups: grouping && parse(result.groups).map((group) => ({
      dimensions: grouping.dimensions.map(({ form }, i) => revive(form.type, group[`#${i}`])),
      aggregates: values(grouping.aggregates, group),
    })),
  });
}
