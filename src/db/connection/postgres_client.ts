import pg from "pg";

/** Transaction-local, because a pooler may share the session. */
const SETUP = "; set local timezone = 'UTC'; set local datestyle = 'ISO'";
const INTERVAL_SETUP = "; set local intervalstyle = 'postgres'";

const EXPECTED: Readonly<Record<string, RegExp>> = {
  TimeZone: /^(?:Etc\/)?(?:UTC|GMT)$/,
  DateStyle: /^ISO/,
  IntervalStyle: /^postgres$/,
};

/** A `pg` client that follows the state of its session. test/db/pg_internals_test.ts checks the events it uses. */
export class PostgresClient extends pg.Client {
  /** Whether each setting has always matched. The latest report alone could come from our own `set local`. */
  readonly #matches = new Map<string, boolean>();
  hasReachedServer = false;
  isChannelBound = false;
  isBroken = false;

  constructor(config: pg.ClientConfig) {
    super(config);
    // The statements that are running get the error.
    this.on("error", () => this.isBroken = true).on("end", () => this.isBroken = true);
    this.connection.on("connect", () => this.hasReachedServer = true);
    // Postgres reports these settings when a session starts, and whenever they change.
    this.connection.on("parameterStatus", ({ parameterName: name, parameterValue: value }) => {
      if (Object.hasOwn(EXPECTED, name)) {
        this.#matches.set(name, this.#matches.get(name) !== false && EXPECTED[name]!.test(value));
      }
    });
  }

  /** What a transaction must set for its values to be in the formats that we parse. */
  get sessionSetup(): string {
    const setup = this.#matches.get("TimeZone") && this.#matches.get("DateStyle") ? "" : SETUP;
    return this.#matches.get("IntervalStyle") === false ? setup + INTERVAL_SETUP : setup;
  }

  /** Hangs up, before any password is sent, on a server that does not offer SCRAM with channel binding. */
  requireChannelBinding(): void {
    const { connection } = this;
    const refuse = (): unknown => connection.stream.destroy(new Error(NO_CHANNEL_BINDING));
    connection.on("authenticationCleartextPassword", refuse).on("authenticationMD5Password", refuse);
    connection.on("authenticationSASL", ({ mechanisms }) => {
      if (!this.ssl || !mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
    });
    connection.on("authenticationSASLFinal", () => this.isChannelBound = true);
  }
}

export const NO_CHANNEL_BINDING = "channel_binding is require, and the server did not authenticate with it";
