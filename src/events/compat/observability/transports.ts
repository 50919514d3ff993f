// Where the observability plugin writes: the tables of hasura-event-detector, through SQL or through Hasura.
import { stringify } from "../../../base/json.ts";
import { toPostgresJson } from "../../store/postgres_json.ts";
import type { AnyRow, DatabaseConfig } from "../../types.ts";
import { createTablesSql, type ObservabilityTable } from "./tables.ts";

export interface ObservabilityTransport {
  /** All rows must have the same columns. */
  upsert(table: ObservabilityTable, rows: readonly AnyRow[]): Promise<void>;
  /** Returns the ids that exist in `job_executions`. */
  knownJobs(ids: readonly string[]): Promise<string[]>;
  close(): Promise<void>;
}

export interface GraphqlConfig {
  endpoint?: string;
  headers?: Record<string, string>;
  timeout?: number;
  maxRetries?: number;
  retryDelay?: number;
}

const WRITE_TIMEOUT_MS = 30_000;
const UNDEFINED_TABLE = "42P01";

const env = (name: string): string | undefined => Deno.env.get(name) || undefined;
const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export async function sqlTransport(
  given: DatabaseConfig = {},
  schema: string,
  createTables: boolean,
): Promise<ObservabilityTransport> {
  const setting = (name: string): string | undefined => env(`OBSERVABILITY_DB_${name}`);
  const config = {
    max: 2,
    connectionTimeoutMillis: 10_000,
    query_timeout: WRITE_TIMEOUT_MS,
    allowExitOnIdle: true,
    connectionString: given.host ? undefined : setting("URL"),
    host: setting("HOST"),
    port: Number(setting("PORT") ?? 5432),
    database: setting("NAME"),
    user: setting("USER"),
    password: setting("PASSWORD"),
    ...given,
  };
  if (!config.connectionString && !config.host) {
    throw new Error("It needs OBSERVABILITY_DB_URL, or its database option");
  }
  const { default: pg }: typeof import("pg") & { default: typeof import("pg") } = await import(
    import.meta.resolve("pg")
  );
  const pool = new pg.Pool(config).on("error", () => {});
  return {
    async upsert(table, rows): Promise<void> {
      const [name, columns] = [`${identifier(schema)}.${table}`, Object.keys(rows[0]!).map(identifier)];
      const updates = columns.map((column) => `${column} = excluded.${column}`);
      const write = (): Promise<unknown> =>
        pool.query(
          `insert into ${name} (${columns}) select ${columns} from json_populate_recordset(null::${name}, $1) on conflict (id) do update set ${updates}`,
          [toPostgresJson(rows)],
        );
      await write().catch(async (cause) => {
        if (cause.code !== UNDEFINED_TABLE) throw cause;
        if (!createTables) throw new Error(`${cause.message}; the option createTables makes it`, { cause });
        await pool.query(createTablesSql(identifier(schema)));
        await write();
      });
    },
    async knownJobs(ids): Promise<string[]> {
      const { rows } = await pool.query(`select id from ${identifier(schema)}.job_executions where id = any($1)`, [
        ids,
      ]);
      return rows.map(({ id }) => id);
    },
    close: () => pool.end(),
  };
}

export function graphqlTransport(
  { endpoint = env("HASURA_GRAPHQL_ENDPOINT"), headers, timeout = WRITE_TIMEOUT_MS, maxRetries = 3, retryDelay = 1000 }:
    GraphqlConfig = {},
): ObservabilityTransport {
  if (!endpoint) throw new Error("It needs HASURA_GRAPHQL_ENDPOINT, or its graphql.endpoint option");
  const [secret, jwt] = [env("HASURA_ADMIN_SECRET"), env("HASURA_JWT")];
  const all = {
    "content-type": "application/json",
    ...(secret && { "x-hasura-admin-secret": secret }),
    ...(jwt && { authorization: `Bearer ${jwt}` }),
    ...headers,
  };
  const send = async (body: string): Promise<AnyRow> => {
    const response = await fetch(endpoint, {
      method: "POST",
      headers: all,
      body,
      redirect: "error",
      signal: AbortSignal.timeout(timeout),
    });
    const { data, errors } = await response.json().catch(() => ({ errors: [{ message: "the reply is not JSON" }] }));
    if (!response.ok || errors?.length) throw new Error(`Hasura answered ${response.status}: ${errors?.[0]?.message}`);
    return data;
  };
  return {
    async upsert(table, objects): Promise<void> {
      const conflict = `{constraint: ${table}_pkey, update_columns: [${
        Object.keys(objects[0]!).filter((name) => name !== "id").join(", ")
      }]}`;
      const query =
        `mutation Record($objects: [${table}_insert_input!]!) { insert_${table}(objects: $objects, on_conflict: ${conflict}) { affected_rows } }`;
      for (let retry = 0;; retry++) {
        try {
          return void await send(toPostgresJson({ query, variables: { objects } }));
        } catch (error) {
          if (retry >= maxRetries) throw error;
          await new Promise((resolve) => setTimeout(resolve, retryDelay * 2 ** retry));
        }
      }
    },
    async knownJobs(ids): Promise<string[]> {
      const query = "query Known($ids: [uuid!]!) { job_executions(where: {id: {_in: $ids}}) { id } }";
      return (await send(stringify({ query, variables: { ids } }))).job_executions.map(({ id }: AnyRow) => id);
    },
    close: () => Promise.resolve(),
  };
}
