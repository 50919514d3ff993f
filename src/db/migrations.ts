// Kysely's migrator rejects unknown migrations, which an old replica sees in a rolling deploy, and creates its tables
// before taking its lock.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Kysely } from "kysely";
import { InternalServerError, ServiceUnavailable } from "../library/errors.ts";
import { messageOf, quote } from "../base/describe.ts";
import { createKysely } from "./kysely/dialect.ts";
import type { DatabaseBackend } from "./connection/backend.ts";
import { sharedBackend } from "./connection/shared_backend.ts";
import { LEDGER, openLedger } from "./migration_ledger.ts";
import { DatabaseTransaction } from "./transactions/transaction.ts";

// deno-lint-ignore no-explicit-any
type Up = (db: Kysely<any>) => Promise<unknown>;

/** SQL, or a function that changes the schema, alone or as the `up` of a Kysely migration. */
export type Migration = string | Up | { readonly up: Up };

const declared = new Map<string, Migration>();
let applied: { backend: DatabaseBackend; count: number; done: Promise<void> | undefined } | undefined;

/** A migration's own `db()` statements join its transaction; waiting for it would deadlock. */
export const runningMigration: AsyncLocalStorage<DatabaseTransaction> = new AsyncLocalStorage();

const sourceOf = (migration: Migration): string => String(typeof migration === "object" ? migration.up : migration);

export function declareMigrations(migrations: Readonly<Record<string, Migration>>): void {
  for (const [name, migration] of Object.entries(migrations)) {
    if (typeof migration !== "string" && typeof migration !== "function" && typeof migration?.up !== "function") {
      throw new TypeError(`The migration ${quote(name)} must be SQL, a function, or an object with an up function`);
    }
    if (declared.has(name) && sourceOf(declared.get(name)!) !== sourceOf(migration)) {
      throw new Error(`Two migrations are called ${quote(name)}`);
    }
    declared.set(name, migration);
  }
}

/** Runs pending migrations; returns `undefined` once they are applied. After a failure, the next call retries. */
export function ensureMigrated(): Promise<void> | undefined {
  if (declared.size === 0) return undefined;
  if (applied?.backend !== sharedBackend() || applied.count !== declared.size) {
    const run: typeof applied = applied = {
      backend: sharedBackend(),
      count: declared.size,
      done: migrate(sharedBackend()),
    };
    run.done!.then(() => run.done = undefined, () => applied === run && (applied = undefined));
  }
  return applied.done;
}

/** Applies them in name order, in one transaction, under an advisory lock. */
async function migrate(backend: DatabaseBackend): Promise<void> {
  // A stricter level would hide the work of the replica that held the lock.
  const transaction = new DatabaseTransaction(backend, "isolation level read committed");
  const db = createKysely({
    query: (statement) => transaction.query(statement),
    currentTransaction: () => transaction,
    begin: () => transaction,
  });
  let [current, role]: (string | undefined)[] = [];
  try {
    const lock = `select quote_ident(current_user) as role, pg_advisory_xact_lock(hashtextextended('${LEDGER}', 0))`;
    role = (await transaction.query({ text: lock })).rows[0]!.role as string;
    const ledger = await openLedger(transaction);
    const done = new Set((await transaction.query({ text: `select name from ${ledger}` })).rows.map((row) => row.name));
    const order = new Intl.Collator("en", { numeric: true });
    for (current of [...declared.keys()].filter((name) => !done.has(name)).sort(order.compare)) {
      const migration = declared.get(current)!;
      if (typeof migration === "string") await transaction.query({ text: migration });
      else if (typeof migration === "function") await runningMigration.run(transaction, migration, db);
      else await runningMigration.run(transaction, () => migration.up(db));
      await transaction.query({ text: `insert into ${ledger} (name) values ($1)`, values: [current] });
    }
    await transaction.commit();
  } catch (cause) {
    await transaction.rollback();
    if (cause instanceof ServiceUnavailable || (!current && cause instanceof InternalServerError)) throw cause;
    const grant = missingGrant(cause, current, role);
    throw new InternalServerError(
      `The migration ${quote(current ?? LEDGER)} failed, so none was applied: ${messageOf(cause)}${
        grant ? `. Run: ${grant}` : ""
      }`,
      undefined,
      { cause },
    );
  }
}

/** What an administrator must run, if a migration failed for want of a schema. */
function missingGrant(error: unknown, migration: string | undefined, role: string | undefined): string | undefined {
  const message = messageOf(error);
  // The default search path begins with the schema that has the user's name.
  if (message.startsWith("no schema has been selected")) return `create schema authorization ${role}`;
  if (!migration?.startsWith("ndc-deno/") || !message.startsWith("permission denied for database")) return undefined;
  return `create schema ndc_deno_events authorization ${role}; create schema ndc_deno_queue authorization ${role}`;
}
