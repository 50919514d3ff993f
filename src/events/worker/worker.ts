import { messageOf } from "../../base/describe.ts";
import { Notifier } from "../../base/notifier.ts";
import { storedLimiter } from "../store/concurrency.ts";
import {
  createJobWriter,
  loadInvocations,
  setCrashes,
  type StoredInvocation,
  type StoredJob,
} from "../store/journal.ts";
import type { RunOutcome } from "../store/outcomes.ts";
import { EventQueue, HEARTBEAT_SECONDS, type Lease, type LeasedOutcome } from "../store/queue.ts";
import { deleteIfSuperseded, RELEASE_BATCH_SIZE, releaseDueJobs } from "../store/scheduled_jobs.ts";
import { Quarantine } from "./quarantine.ts";
import { type EventWorkerDependencies, MAX_CRASHES, runStored } from "./run_stored.ts";

const DELETED: RunOutcome = { status: "completed", detections: [], durationMs: 0 };
/** The idle polling interval of the queue. The inbox is polled half as often. */
const POLL_MS = 250;
/** Identical errors are logged once per interval. */
const ERROR_LOG_INTERVAL_MS = 60_000;

/** Runs stored events. One loop claims them and another stores their outcomes, both in batches. */
export class EventWorker {
  readonly #leases = new Map<string, Lease>();
  readonly #loggedErrors = new Map<string, number>();
  readonly #outcomes: LeasedOutcome[] = [];
  readonly #jobs = createJobWriter();
  readonly #claimWakeup = new Notifier();
  readonly #advanceWakeup = new Notifier();
  readonly #releaseWakeup = new Notifier();
  readonly #quarantine = new Quarantine(() => this.#running === 0);
  readonly #suspects = new Set<StoredInvocation>();
  readonly #done: Promise<void>;
  #running = 0;
  #hasNewEvents = true;
  /** More events are admitted only when the queue is empty: pg-boss fetches slowly from a long queue. */
  #wantsMore = true;
  #isStopping = false;
  #isClaiming = true;

  constructor(readonly dependencies: EventWorkerDependencies, readonly releasesJobs: boolean) {
    this.#done = this.#main();
  }

  /** Signals that an event was stored. With `hasDueJobs`, a job may also have become due. */
  wake(hasDueJobs: boolean): void {
    if (hasDueJobs) this.#releaseWakeup.notify();
    this.#hasNewEvents = true;
    this.#advanceWakeup.notify();
  }

  /** Stops claiming, and waits for running events. */
  stop(): Promise<void> {
    this.#isStopping = true;
    this.#quarantine.stop();
    // If the shutdown timeout ends the process now, the running suspects are not to blame.
    for (const { id, crashes } of this.#suspects) setCrashes(id, crashes).catch((error) => this.reportError(error));
    this.#releaseWakeup.notify();
    this.#claimWakeup.notify();
    return this.#done;
  }

  reportError(error: unknown): void {
    for (const [message, at] of this.#loggedErrors) {
      if (Date.now() - at > ERROR_LOG_INTERVAL_MS) this.#loggedErrors.delete(message);
    }
    if (this.#loggedErrors.has(messageOf(error))) return;
    this.#loggedErrors.set(messageOf(error), Date.now());
    this.dependencies.log.error(`Event processing is stalled: ${messageOf(error)}`, { error });
  }

  async #main(): Promise<void> {
    let queue: EventQueue | undefined;
    while (!queue && !this.#isStopping) {
      queue = await this.#attempt(() => EventQueue.open((error) => this.reportError(error)), this.#claimWakeup);
    }
    if (!queue) return;
    const heartbeat = setInterval(
      () => queue.renew([...this.#leases.values()]).catch((error) => this.reportError(error)),
      HEARTBEAT_SECONDS * 250,
    );
    await Promise.all([this.#claimLoop(queue), this.#advanceLoop(queue), this.#releaseLoop()]);
    clearInterval(heartbeat);
    await queue.close();
  }

  async #claimLoop(queue: EventQueue): Promise<void> {
    const { concurrency } = this.dependencies.settings;
    while (!this.#isStopping) {
      // Unsaved outcomes use no slot, but are bounded in case the database is down.
      const slots = this.#quarantine.isExclusive
        ? 0
        : Math.min(concurrency - this.#running, 4 * concurrency - this.#leases.size);
      const claimed = slots > 0 ? await this.#attempt(() => queue.claim(slots)) ?? [] : [];
      const leases = claimed.filter((lease) => this.#track(lease));
      this.#running += leases.length;
      if (leases.length > 0) void this.#start(leases);
      if (slots > 0) this.#wantsMore = claimed.length < slots;
      if (this.#wantsMore && this.#hasNewEvents) this.#advanceWakeup.notify();
      if (slots <= 0 || claimed.length < slots) await this.#claimWakeup.wait(POLL_MS);
    }
    this.#isClaiming = false;
    this.#advanceWakeup.notify();
  }

  /** Returns false for an event that is still running here, which can be redelivered after an outage. */
  #track(lease: Lease): boolean {
    const known = this.#leases.get(lease.id);
    if (known) known.retryCount = lease.retryCount;
    else this.#leases.set(lease.id, lease);
    return !known;
  }

  async #start(leases: readonly Lease[]): Promise<void> {
    const found = await this.#retryForever(() => loadInvocations(leases.map(({ invocation }) => invocation))).catch(
      () => undefined,
    );
    for (const lease of leases) void this.#run(lease, found);
  }

  async #run(lease: Lease, found: Map<string, StoredInvocation> | undefined): Promise<void> {
    const stored = found?.get(lease.invocation);
    let outcome: RunOutcome | undefined;
    if (stored && lease.retryCount > 0) {
      // An earlier lease was lost, perhaps to a crash that this event caused. Suspects wait without using a slot.
      this.#freeSlot();
      outcome = await this.#quarantine.add(stored.crashes, () => this.#execute(stored, true));
    } else {
      // If the row was deleted, the outcome only releases the lease.
      outcome = stored ? await this.#execute(stored, false) : found && DELETED;
      this.#freeSlot();
    }
    if (outcome) this.#outcomes.push({ ...outcome, lease });
    else this.#leases.delete(lease.id);
    this.#advanceWakeup.notify();
  }

  #freeSlot(): void {
    if (this.#running-- === this.dependencies.settings.concurrency || this.#running === 0) this.#claimWakeup.notify();
  }

  /** A suspect's crash is counted in advance, and taken back if the process survives. */
  async #execute(stored: StoredInvocation, isSuspect: boolean): Promise<RunOutcome> {
    const retry = <T>(work: () => Promise<T>): Promise<T> => this.#retryForever(work);
    const record = (job: StoredJob): Promise<void> => retry(() => this.#jobs.add(job));
    try {
      if (stored.job_key !== null && await retry(() => deleteIfSuperseded(stored.id))) return DELETED;
      if (isSuspect) {
        await retry(() => setCrashes(stored.id, stored.crashes + 1));
        this.#suspects.add(stored);
      }
      const outcome = await runStored(
        stored,
        { record, retry, limiter: storedLimiter(stored.id, retry) },
        this.dependencies,
      );
      if (isSuspect && stored.crashes < MAX_CRASHES) await retry(() => setCrashes(stored.id, 0));
      return outcome;
    } catch (error) {
      this.reportError(error);
      return { status: "failed", error: messageOf(error), detections: stored.detections, durationMs: 0 };
    } finally {
      this.#suspects.delete(stored);
    }
  }

  /** Moves due jobs into the inbox. */
  async #releaseLoop(): Promise<void> {
    while (this.releasesJobs && !this.#isStopping) {
      const count = await this.#attempt(() => releaseDueJobs(Date.now()), this.#releaseWakeup);
      if (count) this.wake(false);
      if (count !== RELEASE_BATCH_SIZE) await this.#releaseWakeup.wait(POLL_MS);
    }
  }

  async #advanceLoop(queue: EventQueue): Promise<void> {
    for (let pollAt = 0; this.#isClaiming || this.#leases.size > 0;) {
      // Poll for replays, for freed concurrency slots, and for events stored by other processes.
      if (!this.#hasNewEvents && performance.now() >= pollAt) {
        pollAt = performance.now() + POLL_MS;
        if (await this.#attempt(() => queue.hasWork())) this.#hasNewEvents = true;
      }
      const [outcomes, admits] = [this.#outcomes.slice(), this.#hasNewEvents && this.#wantsMore && !this.#isStopping];
      if (outcomes.length === 0 && !admits) {
        await this.#advanceWakeup.wait(POLL_MS * 2);
        continue;
      }
      if (admits) this.#hasNewEvents = false;
      const progress = await this.#attempt(() => queue.advance(outcomes, admits));
      this.#hasNewEvents ||= progress?.hasMore ?? admits;
      if (progress?.hasMore) this.#wantsMore = false;
      if (!progress) continue;
      for (const { lease } of this.#outcomes.splice(0, outcomes.length)) this.#leases.delete(lease.id);
      this.#claimWakeup.notify();
    }
  }

  /** On failure, logs, pauses and returns undefined. */
  async #attempt<T>(work: () => Promise<T>, wakeup: Notifier = new Notifier()): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      this.reportError(error);
      await wakeup.wait(1000);
      return undefined;
    }
  }

  /** Retries for as long as the database is down, full or read-only: a job result must not be lost. */
  async #retryForever<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        // These SQLSTATE classes are data errors, which a retry cannot fix.
        if (/^(?:22|23|54)/.test((error as { code?: string }).code ?? "")) throw error;
        this.reportError(error);
        await new Notifier().wait(500);
      }
    }
  }
}
