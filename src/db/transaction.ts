import { InternalServerError, ServiceUnavailable } from "../library/errors.ts";
import type { Connection, Engine, Result, Statement } from "./engine.ts";

/** A transaction, which holds a connection from its first statement to its end. An abort of `signal` cancels it. */
export class Transaction {
  #connection: Promise<Connection> | undefined;
  #isOver = false;
  #savepoints = 0;
  readonly #cancel = (): void => void this.#end((connection) => connection.cancel()).catch(() => {});

  /** `mode` follows `begin`. `before` must be done before a connection is taken. */
  constructor(
    readonly engine: Engine,
    readonly mode: string,
    readonly signal?: AbortSignal,
    readonly before?: () => unknown,
  ) {}

  /** Whether it has a connection, or is waiting for one. */
  get isOpen(): boolean {
    return this.#connection !== undefined && !this.#isOver;
  }

  async query(statement: Statement): Promise<Result> {
    this.signal?.throwIfAborted();
    if (this.#isOver) {
      throw new InternalServerError("A statement came after its transaction had ended; is an await missing?");
    }
    try {
      return await (await (this.#connection ??= this.#begin())).query(statement);
    } catch (error) {
      this.signal?.throwIfAborted();
      throw error;
    }
  }

  /** A name that no other savepoint of it has. */
  nextSavepoint(): string {
    return `ndc_deno_${++this.#savepoints}`;
  }

  commit(): Promise<void> {
    this.signal?.throwIfAborted();
    // After a failed statement, `commit` by itself would roll back and report success.
    return this.#end((connection) =>
      connection.query({ text: "select; commit" }).catch(async (cause) => {
        await connection.query({ text: "rollback" }).catch(() => connection.cancel());
        if (cause instanceof ServiceUnavailable) {
          throw new ServiceUnavailable(`${cause.message}. The commit may or may not have happened`, undefined, {
            cause,
          });
        }
        if (cause.code !== "25P02") throw cause;
        throw new InternalServerError(
          "Nothing was saved, because a statement failed and its error was caught. To go on after a failure, run the statement in db.transaction()",
        );
      })
    );
  }

  rollback(): Promise<void> {
    return this.#end((connection) => connection.query({ text: "rollback" }).catch(() => connection.cancel())).catch(
      () => {},
    );
  }

  async #begin(): Promise<Connection> {
    await this.before?.();
    const connection = await this.engine.connect(this.signal);
    this.signal?.addEventListener("abort", this.#cancel, { once: true });
    try {
      await connection.query({ text: `begin ${this.mode}${this.engine.setup}` });
      return connection;
    } catch (error) {
      connection.cancel();
      throw error;
    }
  }

  async #end(finish: (connection: Connection) => unknown): Promise<void> {
    if (this.#isOver) return;
    this.#isOver = true;
    const connection = await this.#connection;
    this.signal?.removeEventListener("abort", this.#cancel);
    try {
      if (connection) await finish(connection);
    } finally {
      connection?.release();
    }
  }
}

/** Runs one statement by itself. It holds no connection afterwards, so a call that waits blocks nobody. */
export async function runAlone(
  engine: Engine,
  statement: Statement,
  readOnly: boolean,
  signal?: AbortSignal,
): Promise<Result> {
  const connection = await engine.connect(signal);
  signal?.addEventListener("abort", connection.cancel, { once: true });
  try {
    if (!readOnly && !engine.setup) return await connection.query(statement);
    const begin = { text: `begin${readOnly ? " read only" : ""}${engine.setup}` };
    const outcomes = await Promise.allSettled(
      [begin, statement, { text: "commit" }].map((step) => connection.query(step)),
    );
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
    return (outcomes[1] as PromiseFulfilledResult<Result>).value;
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener("abort", connection.cancel);
    connection.release();
  }
}
