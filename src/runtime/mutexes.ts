/** Gives the lock back. It may be called more than once. */
export type Release = () => void;

export interface Locks {
  /** Waits for the lock. An abort gives up the place in the queue. */
  acquire(name: string, signal: AbortSignal): Promise<Release>;
}

/** Named locks within this process. Each is handed on in the order of asking. */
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
