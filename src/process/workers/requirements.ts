import type { ServeOptions } from "../../server/serve.ts";
import type { Manifest } from "../../manifest/types.ts";

/** Why this connector cannot be several processes, if it cannot. */
export function whyWorkersUnsupported(
  { database, events, functions }: Manifest,
  options: ServeOptions,
  { os, databaseUrl }: { readonly os: string; readonly databaseUrl: string | undefined },
): string | undefined {
  if (os !== "linux") {
    return `it needs Linux, which spreads a port's connections over processes; ${os} does not. Run replicas on ports of their own`;
  }
  if (options.console) {
    return "the console would show one worker's figures as if they were all. Leave out --console";
  }
  if (/^postgres(?:ql)?:/i.test(databaseUrl?.trim() ?? "")) return undefined;
  const remedy = "Set DATABASE_URL to a postgres:// address";
  if (database || events) return `only one process can open the embedded database. ${remedy}`;
  const guarded = functions.find(({ mutex }) => mutex);
  return guarded && `the @mutex of ${guarded.name} would hold only within each worker. ${remedy}`;
}
