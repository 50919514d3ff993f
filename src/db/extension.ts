import type { Log } from "../library/context.ts";
import { AdvisoryLocks } from "./advisory_locks.ts";
import { leaseBackend, withoutRepeats } from "./connection/shared_backend.ts";
import { mapDatabaseError } from "./error_mapping.ts";
import { postgresUrl } from "./environment.ts";
import { runInMutation } from "./transactions/running_mutation.ts";

export interface DatabaseExtensionOptions {
  readonly log: Log;
  /** In watch mode: how long to wait for the previous process to release the embedded database. */
  readonly handoverMs?: number;
  readonly isServing?: boolean;
}

/** The database's part in an app: it tracks mutations, provides cross-replica locks, and closes with the app. */
export class DatabaseExtension implements AsyncDisposable {
  readonly aroundMutation = runInMutation;
  readonly mapError = mapDatabaseError;
  readonly locks: AdvisoryLocks | undefined;
  readonly #release: () => Promise<void>;

  constructor(mutexCount: number, { log, handoverMs, isServing }: DatabaseExtensionOptions) {
    const warn = withoutRepeats((message) => log.warn(message));
    const url = postgresUrl();
    this.locks = url && mutexCount > 0 ? new AdvisoryLocks(url, mutexCount, warn) : undefined;
    this.#release = leaseBackend({
      handoverMs,
      warn,
      // In production this usually means that the variable was forgotten.
      onEmbeddedOpen: (folder) =>
        log[isServing ? "warn" : "info"](`DATABASE_URL is not set, so the embedded database in ${folder} is used`),
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#release(), this.locks?.close()]);
  }
}
