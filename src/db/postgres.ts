import pg from "pg";
import { InternalServerError } from "../library/errors.ts";
import {
  CONNECT_TIMEOUT_MS,
  type Connection,
  type Engine,
  type Result,
  type Statement,
  unavailable,
  unlessAborted,
} from "./engine.ts";
import { runBatch } from "./postgres_batch.ts";
import { cancelRunning } from "./postgres_cancel.ts";
import { parametersOf, parserOf } from "./values.ts";

const MOST_PARAMETERS = 65_535;

/** Parsers quote the text that they refuse, and this text holds a password. */
function checkUrl(url: string): void {
  try {
    new pg.Client(url);
  } catch (error) {
    const { path } = error as { path?: string };
    throw new InternalServerError(
      path
        ? `DATABASE_URL names the file ${path}, which cannot be read`
        : "DATABASE_URL is not a valid URL. Percent-encode any of / ? # @ : in its password",
    );
  }
}

/** A pool of connections to a Postgres server. It holds nothing that is lost when the server restarts. */
export class Postgres implements Engine {
  readonly isEmbedded = false;
  /** For each transaction, not for the session, which a pooler may share with others. */
  setup = "; set local timezone = 'UTC'; set local datestyle = 'ISO'";
  readonly #pool: pg.Pool;

  constructor(url: string, size: number) {
    checkUrl(url);
    const config = {
      connectionString: url,
      application_name: "ndc-deno",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
    };
    // With pipelining, `begin`, a statement and `commit` cost one round trip.
    const extras = { pipeline: true, types: { getTypeParser: parserOf } as pg.CustomTypesConfig };
    this.#pool = new pg.Pool({ ...config, ...extras, max: size, allowExitOnIdle: true });
    // A broken connection leaves the pool by itself, and whoever was using it hears through their statement.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
    this.#pool.once("connect", (client) => {
      client.query("select current_setting('timezone') || ' ' || current_setting('datestyle') as settings").then(
        ({ rows }: pg.QueryResult) => /^(?:Etc\/)?(?:UTC|GMT) ISO/.test(rows[0].settings) && (this.setup = ""),
        () => {},
      );
    });
  }

  async connect(signal?: AbortSignal): Promise<Connection> {
    const pending = this.#pool.connect().catch((cause) => Promise.reject(unavailable(cause)));
    const client = await unlessAborted(pending, signal, (late) => late.release());
    let [isHeld, isBroken, running] = [true, false, 0];
    const release = (): void => {
      if (isHeld) client.release(isBroken);
      isHeld = false;
    };
    const send = async ({ text, values, wantsAllRows }: Statement, begin?: string): Promise<Result> => {
      if (!isHeld) throw unavailable("the connection was given up");
      const parameters = values && parametersOf(values, MOST_PARAMETERS);
      running++;
      try {
        const results = [
          await (begin
            ? runBatch(client, begin.split("; "), text, parameters!, begin.includes("read only"))
            : client.query(text, parameters)),
        ].flat();
        const { rows, rowCount, command } = results.at(-1)!;
        return { rows: wantsAllRows ? results.flatMap((result) => result.rows) : rows, count: rowCount ?? 0, command };
      } catch (error) {
        // Class 08 is a connection's failure, but for a malformed statement. 57P is a shutdown.
        if (error instanceof pg.DatabaseError && !/^(?:080|57P)/.test(error.code ?? "")) throw error;
        isBroken = true;
        throw unavailable(error);
      } finally {
        running--;
      }
    };
    return {
      query: (statement) => send(statement),
      queryAfter: (begin, statement) => send(statement, begin),
      cancel: (): void => {
        if (!isHeld) return;
        isHeld = false;
        // A cancel may come late, so the connection is never used again.
        void cancelRunning(client, () => running > 0).finally(() => client.release(true));
      },
      release,
    };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
