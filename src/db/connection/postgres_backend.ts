import pg from "pg";
import { InternalServerError } from "../../library/errors.ts";
import {
  type BackendConnection,
  CONNECT_TIMEOUT_MS,
  type DatabaseBackend,
  databaseUnavailable,
  type SqlStatement,
  type StatementResult,
  unlessAborted,
} from "./backend.ts";
import { runBatch } from "./postgres_batch.ts";
import { cancelRunningStatements } from "./postgres_cancel.ts";
import { serializeParameters, typeParserFor } from "./values.ts";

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

/** The system would wait two hours before it asks whether a silent server is still there. */
const PROBE_AFTER_MS = 10_000;

/** For each transaction, not for the session, which a pooler may share with others. */
const SETUP = "; set local timezone = 'UTC'; set local datestyle = 'ISO'";

const WANTED: Readonly<Record<string, RegExp>> = { TimeZone: /^(?:Etc\/)?(?:UTC|GMT)$/, DateStyle: /^ISO/ };

/** Postgres reports those settings when a session starts, and whenever they change. */
class Client extends pg.Client {
  /** Whether each has always been as wanted. The last report alone could be that of our own `set local`. */
  readonly #held = new Map<string, boolean>();

  constructor(config?: pg.ClientConfig) {
    super(config);
    this.connection.on("parameterStatus", ({ parameterName: name, parameterValue: value }) => {
      if (Object.hasOwn(WANTED, name)) {
        this.#held.set(name, this.#held.get(name) !== false && WANTED[name]!.test(value));
      }
    });
  }

  get setup(): string {
    return this.#held.get("TimeZone") && this.#held.get("DateStyle") ? "" : SETUP;
  }
}

/** A pool of connections to a Postgres server. It holds nothing that is lost when the server restarts. */
export class PostgresBackend implements DatabaseBackend {
  readonly isEmbedded = false;
  readonly #pool: pg.Pool;

  constructor(url: string, size: number) {
    checkUrl(url);
    const config = {
      connectionString: url,
      application_name: "ndc-deno",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: PROBE_AFTER_MS,
    };
    // With pipelining, `begin`, a statement and `commit` cost one round trip.
    const extras = { pipeline: true, types: { getTypeParser: typeParserFor } as pg.CustomTypesConfig };
    this.#pool = new pg.Pool({ ...config, ...extras, Client, max: size, allowExitOnIdle: true });
    // A broken connection leaves the pool by itself, and whoever was using it hears through their statement.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  async connect(signal?: AbortSignal): Promise<BackendConnection> {
    const pending = this.#pool.connect().catch((cause) => Promise.reject(databaseUnavailable(cause)));
    const client = await unlessAborted(pending, signal, (late) => late.release());
    let [isHeld, isBroken, running] = [true, false, 0];
    const release = (): void => {
      if (isHeld) client.release(isBroken);
      isHeld = false;
    };
    const send = async ({ text, values, wantsAllRows }: SqlStatement, begin?: string): Promise<StatementResult> => {
      if (!isHeld) throw databaseUnavailable("the connection was given up");
      const parameters = values && serializeParameters(values, MOST_PARAMETERS);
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
        throw databaseUnavailable(error);
      } finally {
        running--;
      }
    };
    return {
      sessionSetup: (client as unknown as Client).setup,
      query: (statement) => send(statement),
      queryInTransaction: (begin, statement) => send(statement, begin),
      cancel: (): void => {
        if (!isHeld) return;
        isHeld = false;
        // A cancel may come late, so the connection is never used again.
        void cancelRunningStatements(client, () => running > 0).finally(() => client.release(true));
      },
      release,
    };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
