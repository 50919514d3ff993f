import type { Kysely, SelectQueryBuilder } from "kysely";
import type { CallContext } from "../runtime/call_context.ts";
import { UnitOfWork } from "../runtime/unit_of_work.ts";
import type { Context } from "../library/context.ts";
import { PUSH_DOWN } from "../collections/row_source.ts";
import { StatementRouter } from "./transactions/statement_router.ts";
import { createKysely } from "./kysely/dialect.ts";
import { declareMigrations, type Migration } from "./migrations.ts";
import { createPushDown } from "./sql/push_down.ts";

/**
 * Returns Kysely. With a `Context`, a query is read-only, a mutation request is one transaction, and the
 * deadline cancels a statement. Without one, each statement commits by itself.
 */
export type Database<Tables> = (context?: Context) => Kysely<Tables>;

/** What a `@collection` returns to have filters, order, paging and aggregates run in the database. */
// deno-lint-ignore no-explicit-any
export type Select<Row> = SelectQueryBuilder<any, any, Row>;

export interface DatabaseOptions {
  /** Pending migrations run in name order, before the first statement. */
  readonly migrations?: Readonly<Record<string, Migration>>;
}

const MARK = { [PUSH_DOWN]: createPushDown((context) => new StatementRouter(context as CallContext)) };

/**
 * Declares the database: Postgres at `DATABASE_URL`, or else PGlite in `NDC_DENO_DATA_DIR`. Nothing opens until the
 * first statement.
 *
 * ```ts
 * import type { Context } from "ndc-deno";
 * import { database } from "ndc-deno/db";
 *
 * const db = database<{ notes: { text: string } }>({ migrations: { "001": "create table notes (text text not null)" } });
 *
 * export async function addNote(text: string, ctx: Context): Promise<void> {
 *   await db(ctx).insertInto("notes").values({ text }).execute();
 * }
 * ```
 */
export function database<Tables>({ migrations = {} }: DatabaseOptions = {}): Database<Tables> {
  declareMigrations(migrations);
  return (context) => {
    if (context === undefined) return createKysely(new StatementRouter(undefined), MARK);
    const { unit } = context as CallContext;
    if (!(unit instanceof UnitOfWork)) {
      throw new TypeError("The database takes the Context that the function was given, or one from createContext");
    }
    const instances = unit.databases ??= new Map();
    if (!instances.has(context)) {
      instances.set(context, createKysely(new StatementRouter(context as CallContext), MARK));
    }
    return instances.get(context) as Kysely<Tables>;
  };
}
