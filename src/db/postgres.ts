import pg from "pg";
import {
  CONNECT_TIMEOUT_MS,
  type Connection,
  type Engine,
  type Result,
  type Statement,
  unavailable,
  unlessAborted,
} from "./engine.ts";
import { parserOf, toText } from "./values.ts";

/** A pool of connections to a Postgres server. It holds nothing that is lost when the server restarts. */
export class Postgres implements Engine {
  readonly isEmbedded = false;
  setup = "; set local timezone = 'UTC'";
  readonly #config: pg.PoolConfig;
  readonly #pool: pg.Pool;

  constructor(url: string, size: number) {
    this.#config = {
      connectionString: url,
      application_name: "ndc-deno",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    };
    // With pipelining, `begin`, a statement and `commit` cost one round trip.
    const extras = { pipeline: true, types: { getTypeParser: parserOf } as pg.CustomTypesConfig };
    this.#pool = new pg.Pool({ ...this.#config, ...extras, max: size, allowExitOnIdle: true });
    // A broken connection leaves the pool by itself, and whoever was using it hears through their statement.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
    this.#pool.once("connect", (client) => {
      client.query("show timezone").then(
        ({ rows }: pg.QueryResult) => /^(?:Etc\/)?(?:UTC|GMT)$/.test(rows[0].TimeZone) && (this.setup = ""),
        () => {},
      );
    });
  }

  async connect(signal?: AbortSignal): Promise<Connection> {
    const pending = this.#pool.connect().catch((cause) => Promise.reject(unavailable(cause)));
    const client = await unlessAborted(pending, signal, (late) => late.release());
    let [isHeld, isBroken] = [true, false];
    const release = (): void => {
      if (isHeld) client.release(isBroken);
      isHeld = false;
    };
    return {
      async query({ text, values, wantsAllRows }: Statement): Promise<Result> {
        if (!isHeld) throw unavailable("the connection was given up");
        try {
          const results = [await client.query(text, values?.map(toText))].flat();
          const { rows, rowCount } = results.at(-1)!;
          return { rows: wantsAllRows ? results.flatMap((result) => result.rows) : rows, count: rowCount ?? 0 };
        } catch (error) {
          // Class 08 is a connection's failure, and 57P a shutdown.
          if (error instanceof pg.DatabaseError && !/^(?:08|57P)/.test(error.code ?? "")) throw error;
          isBroken = true;
          throw unavailable(error);
        }
      },
      cancel: (): void => {
        if (!isHeld) return;
        isHeld = false;
        // Postgres does not notice a closed connection while it works, and a cancel may come late for a reused one.
        void this.#cancel((client as unknown as { processID: number }).processID).finally(() => client.release(true));
      },
      release,
    };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  /** On a connection of its own, since the pool may be used up by the very statements that are too slow. */
  async #cancel(process: number): Promise<void> {
    const client = new pg.Client(this.#config).on("error", () => {});
    try {
      await client.connect();
      await client.query("select pg_terminate_backend($1)", [process]);
    } catch { /* if the server cannot be reached, nothing of ours runs there for long */ }
    await client.end().catch(() => {});
  }
}
