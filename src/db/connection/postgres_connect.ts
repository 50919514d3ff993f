import type { ConnectionOptions } from "node:tls";
import type pg from "pg";
import { messageOf } from "../../base/describe.ts";
import { CONNECT_TIMEOUT_MS, databaseUnavailable } from "./backend.ts";
import { type ConnectionUrl, parseConnectionUrl, type PostgresHost } from "./connection_url.ts";
import { NO_CHANNEL_BINDING, PostgresClient } from "./postgres_client.ts";
import { createTlsPolicy, type TlsPolicy } from "./postgres_tls.ts";

/** The system's default delay before TCP keepalive probes is two hours. */
const KEEPALIVE_DELAY_MS = 10_000;

/** Parameters that `pg` implements. */
const PASSED_ON =
  /^(?:user|password|options|application_name|(?:statement|lock|query|idle_in_transaction_session)_timeout)$/;

/** Parameters of libpq that restrict a connection or choose its server, and that nothing here implements. */
const UNSUPPORTED =
  /^(?:service|passfile|require_auth|requirepeer|sslcrl(?:dir)?|sslcertmode|ssl_m.._protocol_version)$/;

/** For each `target_session_attrs`, what must be true of the server. */
const SERVER_TESTS: Readonly<Record<string, string>> = {
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
  primary: "not pg_is_in_recovery()",
  standby: "pg_is_in_recovery()",
};

/** Opens connections as `psql` does: each host in turn, with the transports that `sslmode` allows. */
export class PostgresConnector {
  readonly #url: ConnectionUrl;
  readonly #tls: TlsPolicy;

  constructor(url: string, private readonly warn: (message: string) => void) {
    this.#url = parseConnectionUrl(url);
    this.#tls = createTlsPolicy(this.#url);
    const { parameters } = this.#url;
    const ignored = Object.keys(parameters).filter((name) =>
      UNSUPPORTED.test(name) || name === "gssencmode" && parameters[name] === "require"
    );
    if (ignored.length > 0) {
      warn(`These parameters of DATABASE_URL are not supported, and are ignored: ${ignored.join(", ")}`);
    }
  }

  async connect(): Promise<PostgresClient> {
    const { target_session_attrs: target = "any", load_balance_hosts: balance } = this.#url.parameters;
    const ranked = this.#url.hosts.map((host) => ({ host, rank: balance === "random" ? Math.random() : 0 }));
    const hosts = ranked.sort((a, b) => a.rank - b.rank).map(({ host }) => host);
    const failures = new Map<PostgresHost, unknown>();
    for (const wanted of target === "prefer-standby" ? ["standby", "any"] : [target]) {
      for (const host of hosts) {
        try {
          return await checkServer(await this.#connectTo(host), wanted);
        } catch (error) {
          failures.set(host, error);
        }
      }
    }
    if (hosts.length === 1) throw databaseUnavailable(failures.get(hosts[0]!));
    throw databaseUnavailable(hosts.map((to) => `${to.host}:${to.port}: ${reasonOf(failures.get(to))}`).join("; "));
  }

  async #connectTo(host: PostgresHost): Promise<PostgresClient> {
    const requiresBinding = this.#url.parameters.channel_binding === "require";
    const failures: unknown[] = [];
    for (const transport of this.#tls.transportsFor(host)) {
      const client = new PostgresClient(this.#configFor(host, transport));
      if (requiresBinding) client.requireChannelBinding();
      try {
        await client.connect();
        if (requiresBinding && !client.isChannelBound) throw new Error(NO_CHANNEL_BINDING);
        this.#warnIfUnverified(transport, failures[0]);
        return client;
      } catch (error) {
        client.connection.stream.destroy();
        if (!client.hasReachedServer || messageOf(error) === "timeout expired") throw error;
        failures.push(error);
      }
    }
    const reasons = new Set(failures.filter((error) => !lacksTls(error)).map(reasonOf));
    throw reasons.size > 1 ? new Error([...reasons].join("; ")) : failures.at(-1);
  }

  #configFor({ address, port }: PostgresHost, ssl: ConnectionOptions | false): pg.ClientConfig {
    const { parameters } = this.#url;
    return {
      application_name: "ndc-deno",
      ...Object.fromEntries(Object.entries(parameters).filter(([name]) => PASSED_ON.test(name))),
      host: address,
      port,
      database: parameters.dbname,
      ssl,
      sslnegotiation: ssl && parameters.sslnegotiation || "postgres",
      enableChannelBinding: parameters.channel_binding === "require",
      connectionTimeoutMillis: Number(parameters.connect_timeout) * 1000 || CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEPALIVE_DELAY_MS,
      // With pipelining, `begin`, a statement and `commit` cost one round trip.
      pipeline: true,
      types: { getTypeParser: () => String },
    } as pg.ClientConfig;
  }

  #warnIfUnverified(transport: ConnectionOptions | false, earlierFailure: unknown): void {
    const { mode, verifies } = this.#tls;
    const advice = "Set sslmode=verify-full in DATABASE_URL, with sslrootcert for a private CA";
    if (transport && !verifies) {
      this.warn(`The database's TLS certificate is not verified, because sslmode is ${mode}. ${advice}`);
    } else if (!transport && earlierFailure && !lacksTls(earlierFailure)) {
      this.warn(`The database connection is not encrypted, because TLS failed: ${reasonOf(earlierFailure)}. ${advice}`);
    }
  }
}

async function checkServer(client: PostgresClient, wanted: string): Promise<PostgresClient> {
  const test = SERVER_TESTS[wanted];
  if (!test) return client;
  try {
    const query = { text: `select ${test} as fits`, query_timeout: CONNECT_TIMEOUT_MS };
    if ((await client.query(query)).rows[0].fits === "t") return client;
    throw new Error(`the server does not match target_session_attrs=${wanted}`);
  } catch (error) {
    void client.end();
    throw error;
  }
}

const reasonOf = (error: unknown): string => messageOf(error instanceof AggregateError ? error.errors[0] : error);

const lacksTls = (error: unknown): boolean => messageOf(error) === "The server does not support SSL connections";
