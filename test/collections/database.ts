import { StatementRouter } from "../../src/db/transactions/statement_router.ts";
import { closeDatabase } from "../../src/db/mod.ts";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";

/** A new database for what this file serves in process, until the end of the `await using` block. */
export async function useDatabase(kind: "PGlite" | "Postgres") {
  const stack = new AsyncDisposableStack();
  const settings: Record<string, string> = kind === "PGlite"
    ? { DATABASE_URL: "", NDC_DENO_DATA_DIR: stack.use(new TempProject()).path("data") }
    : { DATABASE_URL: stack.use(await PostgresServer.start({ fsync: "off", jit: "off" })).url() };
  const [statements, descriptions]: [string[], string[]] = [[], []];
  let rowCount = 0;
  let last: { text: string; values?: readonly unknown[] };

  /** The plan of the latest statement, with every usable index preferred to a scan. */
  async function planOfLast() {
    const [{ text, values }, transaction] = [last, new StatementRouter(undefined).begin("")];
    await transaction.query({ text: "set local enable_seqscan = off" });
    const { rows } = await transaction.query({ text: `explain ${text}`, values });
    await transaction.rollback();
    return rows.map((row) => row["QUERY PLAN"]).join("\n");
  }

  // Test files that run at once share the real environment.
  const [{ get }, { query }] = [Deno.env, StatementRouter.prototype];
  Deno.env.get = (name) => settings[name] ?? get(name);
  StatementRouter.prototype.query = async function (statement, ...rest) {
    last = statement;
    const isDescription = /"_described" limit 0$|pg_catalog.pg_type/.test(statement.text);
    (isDescription ? descriptions : statements).push(statement.text);
    const result = await query.call(this, statement, ...rest);
    rowCount = result.rows.length;
    return result;
  };
  stack.defer(async () => {
    await closeDatabase();
    Deno.env.get = get;
    StatementRouter.prototype.query = query;
  });
  return Object.assign(stack, {
    statements,
    descriptions,
    planOfLast,
    lastValues: () => last.values!,
    lastRowCount: () => rowCount,
  });
}
