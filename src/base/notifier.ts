/** Wakes the one loop that waits on it. A ring while the loop is busy ends its next wait at once. */
export class Notifier {
  #wasRung = false;
  #wake: (() => void) | undefined;

  notify(): void {
    this.#wasRung = true;
    this.#wake?.();
  }

  /** Says whether it was rung, as opposed to `ms` having passed. */
  async wait(ms: number): Promise<boolean> {
    if (!this.#wasRung) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(this.#wake = resolve, ms);
      await promise;
      clearTimeout(timer);
    }
    const wasRung = this.#wasRung;
    this.#wasRung = false;
    return wasRung;
  }
}
