import { Notifier } from "../../base/notifier.ts";

/** How long a suspect has the quarantine to itself. It grows tenfold with each crash, to catch a slow culprit too. */
const FIRST_SLICE_MS = 2000;
const MAX_DRAIN_MS = 20_000;

interface Suspect {
  /** How often the process has ended while this event ran in quarantine. */
  readonly crashes: number;
  readonly run: () => Promise<unknown>;
  readonly abandon: () => void;
}

/**
 * Reruns the events that a crashed worker was running one at a time, so that the next crash identifies its cause.
 * Other events continue beside a first-time suspect. One that has crashed here before runs with no others.
 */
export class Quarantine {
  readonly #suspects: Suspect[] = [];
  readonly #wakeup = new Notifier();
  #isActive = false;
  #isStopping = false;
  /** While set, the worker starts no other event. */
  isExclusive = false;

  /** `isIdle` says whether no other event is running. */
  constructor(readonly isIdle: () => boolean) {}

  /** Resolves with the result of `run`, or with undefined if the worker stops first. */
  add<T>(crashes: number, run: () => Promise<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      this.#suspects.push({ crashes, run: () => run().then(resolve, reject), abandon: () => resolve(undefined) });
      if (!this.#isActive) void this.#drain();
    });
  }

  stop(): void {
    this.#isStopping = true;
    this.#wakeup.notify();
  }

  async #drain(): Promise<void> {
    this.#isActive = true;
    // Let the rest of the batch arrive, so that the likeliest culprit goes last.
    await undefined;
    while (this.#suspects.length > 0) {
      const suspect = this.#suspects.sort((a, b) => a.crashes - b.crashes).shift()!;
      this.isExclusive = suspect.crashes > 0;
      if (this.isExclusive) await this.#waitUntil(this.isIdle, MAX_DRAIN_MS);
      if (this.#isStopping) suspect.abandon();
      else {
        let isDone = false;
        void suspect.run().then(() => (isDone = true, this.#wakeup.notify()));
        await this.#waitUntil(() => isDone, FIRST_SLICE_MS * 10 ** Math.min(suspect.crashes, 2));
      }
    }
    this.#isActive = this.isExclusive = false;
  }

  async #waitUntil(condition: () => boolean, ms: number): Promise<void> {
    for (const end = Date.now() + ms; !condition() && !this.#isStopping && Date.now() < end;) {
      await this.#wakeup.wait(50);
    }
  }
}
