import type { Manifest } from "../manifest/types.ts";
import { parseConnectionUrl } from "./connection/connection_url.ts";
import { databaseUrl, dataDirectory, postgresUrl } from "./environment.ts";

/** The Deno permissions that the database needs. */
export function databasePermissions(
  { database, functions }: Manifest,
): Record<"variables" | "hosts" | "folders" | "files", string[]> {
  const none = { variables: [], hosts: [], folders: [], files: [] };
  if (!database && !functions.some(({ mutex }) => mutex)) return none;
  const variables = ["DATABASE_URL", "NDC_DENO_DATA_DIR", "NDC_DENO_POOL_SIZE", "PG*"];
  if (!databaseUrl()) return { ...none, variables, folders: database ? [dataDirectory()] : [] };
  const url = postgresUrl();
  if (!url) return { ...none, variables };
  try {
    const { hosts, parameters: { sslrootcert, sslcert, sslkey } } = parseConnectionUrl(url);
    const files = [sslrootcert, sslcert, sslkey].filter((path): path is string => !!path && path !== "system");
    const remote = hosts.filter(({ address }) => !address.startsWith("/"))
      .map(({ address, port }) => `${address.includes(":") ? `[${address}]` : address}:${port}`);
    return { ...none, variables, files, hosts: remote };
  } catch {
    // The first statement reports what is wrong with the URL.
    return { ...none, variables };
  }
}
