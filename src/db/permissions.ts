import type { Manifest } from "../manifest/types.ts";
import { databaseUrl, dataDirectory } from "./environment.ts";

/** The Deno permissions that the database needs. */
export function databasePermissions(
  { database, functions }: Manifest,
): Record<"variables" | "hosts" | "folders" | "files", string[]> {
  const none = { variables: [], hosts: [], folders: [], files: [] };
  if (!database && !functions.some(({ mutex }) => mutex)) return none;
  const variables = ["DATABASE_URL", "NDC_DENO_DATA_DIR", "NDC_DENO_POOL_SIZE", "PG*"];
  const text = databaseUrl();
  if (!text) return { ...none, variables, folders: database ? [dataDirectory()] : [] };
  // As in `pg`, a query parameter overrides the address, which overrides a variable.
  const url = URL.parse(text.replace(/(?<=^\w+:\/\/)[^/]*@(?=\/)/, ""));
  if (!url) return { ...none, variables };
  const parameter = (name: string): string | null => url.searchParams.get(name);
  const host = parameter("host") || url.hostname || Deno.env.get("PGHOST") || "localhost";
  const port = parameter("port") || url.port || Deno.env.get("PGPORT") || 5432;
  const files = ["sslrootcert", "sslcert", "sslkey"].flatMap((name) => parameter(name) ?? []);
  return { ...none, variables, files, hosts: /^(?:\/|%2f)/i.test(host) ? [] : [`${host}:${port}`] };
}
