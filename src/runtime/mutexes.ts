/** Releases the lock. It may be called more than once. */
export type Release = () => void;

export interface Locks {
  /** Waits for the lock. An abort cancels the wait. */
  acquire(name: string, signal: AbortSignal): Promise<Release>;
}

/** Named FIFO mutexes within this process. */
export class Mutexes implements Locks {
  readonly #queues = new Map<string, Set<() => void>>();

  acquire(name: string, signal: AbortSignal): Promise<Release> {
    if (signal.aborted) return Promise.reject(signal.reason);
    const queue = this.#queues.get(name) ?? new Set();
    this.#queues.set(name, queue);
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        queue.delete(enter);
        reject(signal.reason);
      };
      // The holder stays first in the queue until it releases.
      const enter = (): void => {
        signal.removeEventListener("abort", leave);
        resolve(() => void (queue.delete(enter) && queue.values().next().value?.()));
      };
      if (queue.add(enter).size === 1) enter();
      else signal.addEventListener("abort", leave, { once: true });
    });
  }
}

/** The locks of one request. They are taken together and in sorted order, so that two requests cannot deadlock. */
export class MutexSet {
  readonly #held: Release[] = [];

  constructor(readonly locks: Locks, readonly names: readonly string[]) {}

  async acquire(signal: AbortSignal): Promise<void> {
    for (const name of new Set(this.names.toSorted())) this.#held.push(await this.locks.acquire(name, signal));
  }

  release(): void {
    for (const release of this.#held) release();
  }
}
