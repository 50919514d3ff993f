import { poolSize, postgresUrl } from "../../db/environment.ts";
import { transactionGate } from "../../db/transactions/running_mutation.ts";

/**
 * A FIFO semaphore that keeps the transactions of jobs to half of the connection pool, so that a burst of jobs leaves
 * connections for requests and heartbeats. A job takes its permit at its first statement, and waits with no timeout.
 */
export class PoolShare {
  readonly #waiting: (() => void)[] = [];
  #held = 0;

  async run<T>(job: () => T): Promise<Awaited<T>> {
    let permit: Promise<void> | undefined;
    let hasEnded = false;
    try {
      // A hook that outlives the job must not take a permit that nothing would release.
      return await transactionGate.run(() => hasEnded ? Promise.resolve() : permit ??= this.#acquire(), job);
    } finally {
      hasEnded = true;
      permit?.then(() => this.#release());
    }
  }

  #acquire(): Promise<void> {
    const limit = postgresUrl() ? Math.max(1, Math.floor(poolSize() / 2)) : 1;
    if (this.#held < limit) return this.#held++, Promise.resolve();
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #release(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#held--;
  }
}
