import { PostgresServer } from "../../test/support/postgres.ts";
import type { Program } from "./program.ts";

/** A Postgres server on loopback that lasts as long as `stack`. It is on UTC, as most are. */
export async function startPostgres(stack: AsyncDisposableStack): Promise<PostgresServer> {
  return stack.use(await PostgresServer.start({ timezone: "UTC" }));
}

export const onPostgres = (program: Program, postgres: PostgresServer): Program => ({
  ...program,
  env: { ...program.env, DATABASE_URL: postgres.url() },
});
