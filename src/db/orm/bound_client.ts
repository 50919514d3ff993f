import { EventEmitter } from "node:events";
import pg from "pg";
import { InternalServerError } from "../../library/errors.ts";
import type { Release } from "../../runtime/mutexes.ts";
import type { UnitOfWork } from "../../runtime/unit_of_work.ts";
import type { TextResult } from "../connection/backend.ts";
import type { TimedMutex } from "../connection/timed_mutex.ts";
import type { StatementRouter } from "../transactions/statement_router.ts";
import { createSavepointMutex, isWriteCommand } from "../transactions/transaction.ts";
import { VirtualConnection } from "../transactions/virtual_connection.ts";
import { parseRows } from "../values/parse.ts";

type QueryConfig = pg.QueryConfig & { readonly rowMode?: "array" };
type Callback = (error: unknown, result?: unknown) => void;

const TRANSACTION_CONTROL =
  /^\s*(begin|start\s+transaction|commit|end|rollback|abort)\b(?:\s+(?:work|transaction)\b)?(.*)$/is;
const TRANSACTION_MODE =
  /^(?:[\s,]*(?:isolation level ([a-z]+(?: read| \w*committed)?)|(read only|read write)|(?:not )?deferrable))*$/;

/** `rest` is what follows the keyword. A rollback to a savepoint is an ordinary statement. */
export function parseTransactionControl(
  text: unknown,
): { command: "begin" | "commit" | "rollback"; rest: string } | undefined {
  const [, keyword, tail = ""] = typeof text === "string" && TRANSACTION_CONTROL.exec(text) || [];
  const rest = tail.toLowerCase().replace(/\s+/g, " ").replace(/; ?$/, "").trim();
  if (!keyword || rest.startsWith("to ")) return undefined;
  return { command: /^[bs]/i.test(keyword) ? "begin" : /^[ce]/i.test(keyword) ? "commit" : "rollback", rest };
}

/** A request has one connection, on which its clients' transactions cannot overlap. */
const TRANSACTION_MUTEXES = new WeakMap<UnitOfWork, TimedMutex>();

interface OpenTransaction {
  readonly connection: VirtualConnection;
  readonly unlock?: Release;
  /** What the transaction's `writeCount` is if only this client has written since it began. */
  expectedWrites: number;
}

/** The part of `pg.Client` that pools and ORMs use. In a mutation, `begin` and `commit` make a savepoint. */
export class BoundClient extends EventEmitter {
  #transaction: OpenTransaction | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(private readonly router: StatementRouter) {
    super();
  }

  connect(callback: () => void): void {
    callback();
  }

  end(callback?: () => void): void {
    this.query("rollback").catch(() => {}).then(callback);
  }

  query(query: string | QueryConfig, values?: unknown[] | Callback, callback?: Callback): Promise<unknown> {
    const config = { ...typeof query === "string" ? { text: query } : query, ...Array.isArray(values) && { values } };
    // Tagged templates, such as `sql-template-strings`, have `text` as a getter.
    if (typeof query === "object") config.text = query.text;
    // As in `pg`, a client runs its statements in order, even if they are not awaited.
    const result = this.#last.then(() => {
      if (typeof query === "string" || !("submit" in query)) return this.#run(config);
      throw new InternalServerError("db.pool() does not support cursors, query streams or COPY streams");
    });
    const done = typeof values === "function" ? values : callback;
    this.#last = result.catch(() => {});
    return done ? result.then((value) => done(null, value), done) : result;
  }

  async #run(config: QueryConfig): Promise<unknown> {
    const control = parseTransactionControl(config.text);
    if (control) {
      const { command, rest } = control;
      if (command === "begin" ? !TRANSACTION_MODE.test(rest) : rest !== "") {
        throw new InternalServerError(`db.pool() takes ${command} only as a plain statement of its own`);
      }
      await (command === "begin" ? this.#begin(rest) : this.#end(command));
      return toPgResult({ command: command.toUpperCase(), fields: [], rows: [] }, config);
    }
    const statement = { text: config.text, values: config.values?.map(inLocalTime), wantsText: true };
    const transaction = this.#transaction;
    const { textResults, command } = await (transaction?.connection ?? this.router).query(statement);
    if (transaction && isWriteCommand(command)) transaction.expectedWrites++;
    const results = textResults!.map((result) => toPgResult(result, config));
    return results.length > 1 ? results : results[0] ?? toPgResult({ fields: [], rows: [] }, config);
  }

  async #begin(mode: string): Promise<void> {
    // Postgres only warns.
    if (this.#transaction) return;
    const { router } = this;
    const unit = router.context?.unit.owner;
    const unlock = unit &&
      await TRANSACTION_MUTEXES.getOrInsertComputed(unit, createSavepointMutex).acquire(unit.signal);
    try {
      const connection = new VirtualConnection(router);
      const expectedWrites = router.currentTransaction()?.writeCount ?? 0;
      const isolationLevel = /(?<=isolation level )(?:serializable|\w+ \w+)/.exec(mode)?.[0];
      await connection.begin({ isolationLevel, accessMode: /read (?:only|write)/.exec(mode)?.[0] });
      this.#transaction = { connection, unlock, expectedWrites };
    } catch (error) {
      unlock?.();
      throw error;
    }
  }

  async #end(how: "commit" | "rollback"): Promise<void> {
    if (!this.#transaction) return;
    const { connection, unlock, expectedWrites } = this.#transaction;
    const { transaction } = connection;
    this.#transaction = undefined;
    try {
      await connection.end(how);
    } catch (error) {
      how = "rollback";
      await connection.end(how);
      throw error;
    } finally {
      unlock?.();
      // An ORM's callback cannot be told from code that runs beside it, so other statements do not wait for it.
      if (how === "rollback" && transaction && transaction.writeCount > expectedWrites) {
        transaction.failure = new InternalServerError(
          "Nothing was saved, because the rollback of an ORM's transaction also undid a write that was not part of it. Write through that transaction, or after it has ended",
        );
      }
    }
  }
}

/** Values are parsed as `pg` parses them, which is what an ORM expects. */
function toPgResult(result: TextResult, { types = pg.types, rowMode }: QueryConfig): object {
  const { fields, command = null, rowCount = null } = result;
  const parsers = fields.map(({ dataTypeID }) => types.getTypeParser(dataTypeID, "text"));
  const rows = rowMode === "array"
    ? result.rows.map((texts) => texts.map((text, i) => text === null ? null : parsers[i](text)))
    : parseRows(result, parsers);
  return { command, rowCount, oid: null, fields, rows };
}

/** `pg` reads a date or a timestamp in the local time zone, so it must be written in that zone too. */
function inLocalTime(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inLocalTime);
  if (!(value instanceof Date) || !value.getTimezoneOffset()) return value;
  return value.toTemporalInstant().toString({ timeZone: Temporal.Now.timeZoneId() });
}
