import type { ServeOptions } from "../../server/serve.ts";
import type { Manifest } from "../../manifest/types.ts";

/** Why this connector cannot run as several processes, if it cannot. */
export function whyWorkersUnsupported(
  { database, events, functions }: Manifest,
  options: ServeOptions,
  { os, hasPostgres }: { readonly os: string; readonly hasPostgres: boolean },
): string | undefined {
  if (os !== "linux") {
    return `it needs Linux, which balances a port across processes; ${os} does not. Run replicas on separate ports`;
  }
  if (options.console) {
    return "the console would show the metrics of only one worker. Remove --console";
  }
  if (hasPostgres) return undefined;
  const fix = "Set DATABASE_URL to a postgres:// address";
  if (database || events) return `only one process can open the embedded database. ${fix}`;
  const locking = functions.find(({ mutex }) => mutex);
  return locking && `the @mutex of ${locking.name} would hold only within each worker. ${fix}`;
}
