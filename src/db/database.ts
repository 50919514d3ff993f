import type { Kysely, SelectQueryBuilder } from "kysely";
import type { Pool } from "pg";
import type { CallContext } from "../runtime/call_context.ts";
import { UnitOfWork } from "../runtime/unit_of_work.ts";
import type { Context } from "../library/context.ts";
import { PUSH_DOWN } from "../collections/row_source.ts";
import { StatementRouter } from "./transactions/statement_router.ts";
import { checkSettings, NO_SETTINGS } from "./connection/settings.ts";
import { BoundPool } from "./orm/bound_pool.ts";
import { createKysely } from "./kysely/dialect.ts";
import { declareMigrations, type Migration } from "./migrations.ts";
import { createPushDown } from "./sql/push_down.ts";

/**
 * With a `Context`, a query is read-only, a mutation request is one transaction, and the deadline cancels a statement.
 * Without one, each statement commits by itself.
 */
export type Database<Tables> = (context?: Context) => Kysely<Tables>;

export interface DatabaseWithPool<Tables> extends Database<Tables> {
  /** A `pg.Pool` for Drizzle, Prisma or plain SQL. Its statements go where those of Kysely do. */
  pool(context?: Context): Pool;
}

/** What a `@collection` returns to have filters, order, paging and aggregates run in the database. */
// deno-lint-ignore no-explicit-any
export type Select<Row> = SelectQueryBuilder<any, any, Row>;

export interface DatabaseOptions {
  /** Pending migrations run in name order, before the first statement. */
  readonly migrations?: Readonly<Record<string, Migration>>;
  /**
   * Postgres settings for every statement that is sent with a `Context`, such as the `role` and the tenant that
   * row-level security needs. It is called before each statement, and the settings are local to the transaction.
   */
  readonly settings?: (context: Context) => Readonly<Record<string, string>>;
}

/** One database as one `Context` uses it. */
interface Binding {
  readonly router: StatementRouter;
  kysely?: object;
  pool?: Pool;
}

const markFor = (settings: DatabaseOptions["settings"]): object => ({
  [PUSH_DOWN]: createPushDown((context) => bind(context, settings).router),
});

/** Databases with no settings share one push-down, so their collections can be joined in one statement. */
const SHARED_MARK = markFor(undefined);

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
export function database<Tables>({ migrations = {}, settings }: DatabaseOptions = {}): DatabaseWithPool<Tables> {
  if (settings !== undefined && typeof settings !== "function") {
    throw new TypeError("The settings of database() must be a function of the Context");
  }
  declareMigrations(migrations);
  const mark = settings ? markFor(settings) : SHARED_MARK;
  const kysely = (context?: Context): Kysely<Tables> => {
    const binding = bind(context, settings);
    return (binding.kysely ??= createKysely(binding.router, mark)) as Kysely<Tables>;
  };
  const pool = (context?: Context): Pool => {
    const binding = bind(context, settings);
    return binding.pool ??= new BoundPool(binding.router, mark);
  };
  return Object.assign(kysely, { pool });
}

function bind(context: Context | undefined, settings: DatabaseOptions["settings"]): Binding {
  if (context === undefined) return { router: new StatementRouter(undefined, () => NO_SETTINGS) };
  const { unit } = context as CallContext;
  if (!(unit instanceof UnitOfWork)) {
    throw new TypeError("The database takes the Context that the function was given, or one from createContext");
  }
  const bindings = (unit.databases ??= new Map()).getOrInsertComputed(context, () => new Map()) as Map<
    unknown,
    Binding
  >;
  return bindings.getOrInsertComputed(settings, () => ({
    router: new StatementRouter(
      context as CallContext,
      () => settings ? checkSettings(settings(context)) : NO_SETTINGS,
    ),
  }));
}
