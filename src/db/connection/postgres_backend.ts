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
import { fieldsOf, serializeParameters, typeParserFor } from "./values.ts";

const MAX_PARAMETERS = 65_535;

/** Replaces the parser's own error, which would quote the password. */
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

/** The system's default delay before TCP keepalive probes is two hours. */
const KEEPALIVE_DELAY_MS = 10_000;

/** Transaction-local, because a pooler may share the session. */
const SETUP = "; set local timezone = 'UTC'; set local datestyle = 'ISO'";

const EXPECTED: Readonly<Record<string, RegExp>> = { TimeZone: /^(?:Etc\/)?(?:UTC|GMT)$/, DateStyle: /^ISO/ };

/** Postgres reports those settings when a session starts, and whenever they change. */
class Client extends pg.Client {
  /** Whether each has always matched. The latest report alone could come from our own `set local`. */
  readonly #matches = new Map<string, boolean>();

  constructor(config?: pg.ClientConfig) {
    super(config);
    this.connection.on("parameterStatus", ({ parameterName: name, parameterValue: value }) => {
      if (Object.hasOwn(EXPECTED, name)) {
        this.#matches.set(name, this.#matches.get(name) !== false && EXPECTED[name]!.test(value));
      }
    });
  }

  get setup(): string {
    return this.#matches.get("TimeZone") && this.#matches.get("DateStyle") ? "" : SETUP;
  }
}

/** A pool of connections to a Postgres server. */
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
      keepAliveInitialDelayMillis: KEEPALIVE_DELAY_MS,
    };
    // With pipelining, `begin`, a statement and `commit` cost one round trip.
    const extras = { pipeline: true, types: { getTypeParser: typeParserFor } as pg.CustomTypesConfig };
    this.#pool = new pg.Pool({ ...config, ...extras, Client, max: size, allowExitOnIdle: true });
    // The pool drops a broken connection, and its user's statement gets the error.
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
      if (!isHeld) throw databaseUnavailable("the connection was released");
      const parameters = values && serializeParameters(values, MAX_PARAMETERS);
      running++;
      try {
        const results = [
          await (begin
            ? runBatch(client, begin.split("; "), text, parameters!, begin.includes("read only"))
            : client.query(text, parameters)),
        ].flat();
        const { rows, rowCount, command, fields } = results.at(-1)!;
        const all = wantsAllRows ? results.flatMap((result) => result.rows) : rows;
        return { rows: all, fields: fieldsOf(fields), count: rowCount ?? 0, command };
      } catch (error) {
        // 080 is a connection failure (08P01 is a malformed statement), and 57P a shutdown.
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
        // A late cancel could hit another caller's statement, so the connection is discarded.
        void cancelRunningStatements(client, () => running > 0).finally(() => client.release(true));
      },
      release,
    };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
