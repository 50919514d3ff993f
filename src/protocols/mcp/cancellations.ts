import type { CallTracker } from "./server.ts";

/**
 * Before protocol 2026-07-28, a client cancels a call by a notification in a request of its own. With no sessions, that
 * is matched by the caller's credentials and the request id, within this process.
 */
export class Cancellations {
  readonly #running = new Map<string, Set<AbortController>>();

  trackerFor(credentials: string): CallTracker {
    return async (id, signal, call) => {
      const key = JSON.stringify([credentials, id]);
      const calls = this.#running.get(key) ?? new Set();
      const controller = new AbortController();
      signal.addEventListener("abort", () => controller.abort());
      this.#running.set(key, calls.add(controller));
      try {
        return await call(controller.signal);
      } finally {
        calls.delete(controller);
        if (calls.size === 0) this.#running.delete(key);
      }
    };
  }

  /** Does nothing if two clients with the same credentials are both using the id. */
  cancel(credentials: string, id: unknown): void {
    const [only, other] = this.#running.get(JSON.stringify([credentials, id])) ?? [];
    if (!other) only?.abort();
  }
}
