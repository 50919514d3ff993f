/** Wakes a single waiting loop. A notification that arrives while the loop is busy ends its next wait at once. */
export class Notifier {
  #wasNotified = false;
  #wake: (() => void) | undefined;

  notify(): void {
    this.#wasNotified = true;
    this.#wake?.();
  }

  /** Resolves to true if notified, and to false after `ms`. */
  async wait(ms: number): Promise<boolean> {
    if (!this.#wasNotified) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(this.#wake = resolve, ms);
      await promise;
      clearTimeout(timer);
    }
    const wasNotified = this.#wasNotified;
    this.#wasNotified = false;
    return wasNotified;
  }
}
