import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import { postgresUrl } from "./environment.ts";
import type { DatabaseExtension, DatabaseExtensionOptions } from "./extension.ts";

/** Call it before importing the functions. A project that needs no database loads nothing. */
export async function openDatabaseExtension(
  { database, functions }: Manifest,
  options: DatabaseExtensionOptions,
): Promise<DatabaseExtension | undefined> {
  const mutexCount = new Set(functions.flatMap(({ mutex }) => mutex ?? [])).size;
  if (!database && !(mutexCount > 0 && postgresUrl())) return undefined;
  const { DatabaseExtension } = await lazy<typeof import("./extension.ts")>(import.meta, "./extension.ts");
  return new DatabaseExtension(mutexCount, options);
}
