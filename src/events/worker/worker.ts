import { messageOf } from "../../base/describe.ts";
import { Notifier } from "../../base/notifier.ts";
import { type EventWorkerDependencies, runStored } from "./run_stored.ts";
import { createJobWriter, loadInvocations, type StoredInvocation } from "../store/journal.ts";
import { EventQueue, HEARTBEAT_SECONDS, type Lease, type RunOutcome } from "../store/queue.ts";

/** How often an idle replica looks in the queue. It looks half as often for events that nobody has queued yet. */
const POLL_MS = 250;
/** The same failure is logged once in this time, not at every try. */
const ERROR_LOG_INTERVAL_MS = 60_000;

/**
 * Runs stored events. One loop takes them from the queue, and another writes back how they ended, so neither waits for
 * the other and each writes for many events at once.
 */
export class EventWorker {
  readonly #held = new Map<string, Lease>();
  readonly #complaints = new Map<string, number>();
  readonly #outcomes: RunOutcome[] = [];
  readonly #jobs = createJobWriter();
  readonly #takeBell = new Notifier();
  readonly #advanceBell = new Notifier();
  readonly #done: Promise<void>;
  #running = 0;
  #hasArrivals = true;
  /** Whether the queue ran dry. Only then is more admitted: pg-boss fetches slowly from a long queue. */
  #wantsMore = true;
  #isStopping = false;
  #isTaking = true;

  constructor(readonly dependencies: EventWorkerDependencies) {
    this.#done = this.#live();
  }

  /** Says that an event has been stored. */
  wake(): void {
    this.#hasArrivals = true;
    this.#advanceBell.notify();
  }

  /** Takes no more, and finishes what it has. */
  stop(): Promise<void> {
    this.#isStopping = true;
    this.#takeBell.notify();
    return this.#done;
  }

  /** Logs why events cannot be run. */
  reportError(error: unknown): void {
    for (const [message, at] of this.#complaints) {
      if (Date.now() - at > ERROR_LOG_INTERVAL_MS) this.#complaints.delete(message);
    }
    if (this.#complaints.has(messageOf(error))) return;
    this.#complaints.set(messageOf(error), Date.now());
    this.dependencies.log.error(`Events are held up: ${messageOf(error)}`, { error });
  }

  async #live(): Promise<void> {
    let queue: EventQueue | undefined;
    while (!queue && !this.#isStopping) {
      queue = await this.#trying(() => EventQueue.open((error) => this.reportError(error)), this.#takeBell);
    }
    if (!queue) return;
    const heartbeat = setInterval(
      () => queue.renew([...this.#held.values()]).catch((error) => this.reportError(error)),
      HEARTBEAT_SECONDS * 250,
    );
    await Promise.all([this.#take(queue), this.#advance(queue)]);
    clearInterval(heartbeat);
    await queue.close();
  }

  async #take(queue: EventQueue): Promise<void> {
    const { concurrency } = this.dependencies.settings;
    while (!this.#isStopping) {
      // What has ended but is not yet stored takes no place, up to a point: the database may be down.
      const room = Math.min(concurrency - this.#running, 4 * concurrency - this.#held.size);
      const taken = room > 0 ? await this.#trying(() => queue.claim(room)) ?? [] : [];
      const tickets = taken.filter((ticket) => this.#hold(ticket));
      this.#running += tickets.length;
      if (tickets.length > 0) void this.#start(tickets);
      if (room > 0) this.#wantsMore = taken.length < room;
      if (this.#wantsMore && this.#hasArrivals) this.#advanceBell.notify();
      if (room <= 0 || taken.length < room) await this.#takeBell.wait(POLL_MS);
    }
    this.#isTaking = false;
    this.#advanceBell.notify();
  }

  /** Says whether it is new. After an outage a worker is handed what it is still running, and must not start it twice. */
  #hold(ticket: Lease): boolean {
    const held = this.#held.get(ticket.id);
    if (held) held.retryCount = ticket.retryCount;
    else this.#held.set(ticket.id, ticket);
    return !held;
  }

  async #start(tickets: readonly Lease[]): Promise<void> {
    const found = await this.#persisting(() => loadInvocations(tickets.map(({ invocation }) => invocation))).catch(() =>
      undefined
    );
    for (const ticket of tickets) void this.#run(ticket, found);
  }

  async #run(ticket: Lease, found: Map<string, StoredInvocation> | undefined): Promise<void> {
    const stored = found?.get(ticket.invocation);
    const ended = (status: RunOutcome["status"], error?: string): RunOutcome => ({
      lease: ticket,
      status,
      error,
      detections: stored?.detections ?? [],
      durationMs: 0,
    });
    // If its row has been deleted, the outcome only clears its ticket away.
    const outcome = !stored
      ? found && ended("completed")
      : await runStored(ticket, stored, (job) => this.#persisting(() => this.#jobs.add(job)), this.dependencies)
        .catch((error) => (this.reportError(error), ended("failed", messageOf(error))));
    if (outcome) this.#outcomes.push(outcome);
    else this.#held.delete(ticket.id);
    if (this.#running-- === this.dependencies.settings.concurrency || this.#running === 0) this.#takeBell.notify();
    this.#advanceBell.notify();
  }

  async #advance(queue: EventQueue): Promise<void> {
    for (let lookAt = 0; this.#isTaking || this.#held.size > 0;) {
      // Nobody rings for a replay, or for what another process stored before it ended.
      if (!this.#hasArrivals && performance.now() >= lookAt) {
        lookAt = performance.now() + POLL_MS;
        if (await this.#trying(() => queue.hasNewEvents())) this.#hasArrivals = true;
      }
      const [outcomes, admits] = [this.#outcomes.slice(), this.#hasArrivals && this.#wantsMore && !this.#isStopping];
      if (outcomes.length === 0 && !admits) {
        await this.#advanceBell.wait(POLL_MS * 2);
        continue;
      }
      if (admits) this.#hasArrivals = false;
      const progress = await this.#trying(() => queue.advance(outcomes, admits));
      this.#hasArrivals ||= progress?.hasMore ?? admits;
      if (progress?.hasMore) this.#wantsMore = false;
      if (!progress) continue;
      for (const { lease: ticket } of this.#outcomes.splice(0, outcomes.length)) this.#held.delete(ticket.id);
      this.#takeBell.notify();
    }
  }

  /** Gives nothing after a failure, and then only after a pause. */
  async #trying<T>(work: () => Promise<T>, bell: Notifier = new Notifier()): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      this.reportError(error);
      await bell.wait(1000);
      return undefined;
    }
  }

  /** A job that is done must be recorded as done, so this waits for as long as the database is away, full or read-only. */
  async #persisting<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        // These classes say that the data is at fault, which no wait will mend.
        if (/^(?:22|23|54)/.test((error as { code?: string }).code ?? "")) throw error;
        this.reportError(error);
        await new Notifier().wait(500);
      }
    }
  }
}
