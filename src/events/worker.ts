import { ServiceUnavailable } from "../library/errors.ts";
import { messageOf } from "../text/describe.ts";
import { Bell } from "../timing/bell.ts";
import { type Equipment, runStored } from "./runner.ts";
import { jobWriter, loadInvocations, type Stored } from "./store/journal.ts";
import { HEARTBEAT_SECONDS, type Outcome, Queue, type Ticket } from "./store/queue.ts";

/** How soon an idle replica notices work that another has stored, or a retry that has come due. */
export const POLL_MS = 250;

/**
 * Runs stored events. One loop takes them from the queue, and another writes back how they ended, so neither waits for
 * the other and each writes for many events at once.
 */
export class Worker {
  readonly #held = new Set<Ticket>();
  readonly #outcomes: Outcome[] = [];
  readonly #jobs = jobWriter();
  readonly #takeBell = new Bell();
  readonly #advanceBell = new Bell();
  readonly #done: Promise<void>;
  #running = 0;
  #hasArrivals = true;
  #isStopping = false;
  #isTaking = true;
  #lastComplaint = "";

  constructor(readonly equipment: Equipment) {
    this.#done = this.#live();
  }

  /** Says that an event has been stored. */
  wake(): void {
    this.#hasArrivals = true;
    this.#advanceBell.ring();
  }

  /** Takes no more, and finishes what it has. */
  stop(): Promise<void> {
    this.#isStopping = true;
    this.#takeBell.ring();
    return this.#done;
  }

  async #live(): Promise<void> {
    let queue: Queue | undefined;
    while (!queue && !this.#isStopping) {
      queue = await this.#trying(() => Queue.open((error) => this.#complain(error)), this.#takeBell);
    }
    if (!queue) return;
    const heartbeat = setInterval(
      () => queue.keepAlive([...this.#held]).catch((error) => this.#complain(error)),
      HEARTBEAT_SECONDS * 250,
    );
    await Promise.all([this.#take(queue), this.#advance(queue)]);
    clearInterval(heartbeat);
    await queue.close();
  }

  async #take(queue: Queue): Promise<void> {
    const { concurrency } = this.equipment.settings;
    while (!this.#isStopping) {
      // What has ended but is not yet stored takes no place, up to a point: the database may be down.
      const room = Math.min(concurrency - this.#running, 4 * concurrency - this.#held.size);
      const tickets = room > 0 ? await this.#trying(() => queue.take(room), this.#takeBell) ?? [] : [];
      for (const ticket of tickets) this.#held.add(ticket);
      this.#running += tickets.length;
      if (tickets.length > 0) void this.#start(tickets);
      if (room <= 0 || tickets.length < room) await this.#takeBell.wait(POLL_MS);
    }
    this.#isTaking = false;
    this.#advanceBell.ring();
  }

  async #start(tickets: readonly Ticket[]): Promise<void> {
    const found = await this.#persisting(() => loadInvocations(tickets.map(({ invocation }) => invocation))).catch(() =>
      undefined
    );
    for (const ticket of tickets) void this.#run(ticket, found);
  }

  async #run(ticket: Ticket, found: Map<string, Stored> | undefined): Promise<void> {
    const stored = found?.get(ticket.invocation);
    const ended = (status: Outcome["status"], error?: string): Outcome => ({
      ticket,
      status,
      error,
      detections: stored?.detections ?? [],
      durationMs: 0,
    });
    // If another worker has finished it, the outcome only clears its ticket away.
    const outcome = !stored
      ? found && ended("completed")
      : await runStored(ticket, stored, (job) => this.#persisting(() => this.#jobs.add(job)), this.equipment)
        .catch((error) => (this.#complain(error), ended("failed", messageOf(error))));
    if (outcome) this.#outcomes.push(outcome);
    else this.#held.delete(ticket);
    if (this.#running-- === this.equipment.settings.concurrency || this.#running === 0) this.#takeBell.ring();
    this.#advanceBell.ring();
  }

  async #advance(queue: Queue): Promise<void> {
    while (this.#isTaking || this.#held.size > 0) {
      const [outcomes, admits] = [this.#outcomes.slice(), this.#hasArrivals && !this.#isStopping];
      if (outcomes.length === 0 && !admits) {
        const wasRung = await this.#advanceBell.wait(POLL_MS * 2);
        if (!wasRung && await this.#trying(() => queue.hasArrivals())) this.#hasArrivals = true;
        continue;
      }
      this.#hasArrivals = false;
      const progress = await this.#trying(() => queue.advance(outcomes, admits));
      this.#hasArrivals ||= progress?.hasMore ?? admits;
      if (!progress) continue;
      for (const { ticket } of this.#outcomes.splice(0, outcomes.length)) this.#held.delete(ticket);
      this.#takeBell.ring();
    }
  }

  /** Gives nothing after a failure, and then only after a pause. */
  async #trying<T>(work: () => Promise<T>, bell: Bell = new Bell()): Promise<T | undefined> {
    try {
      const result = await work();
      this.#lastComplaint = "";
      return result;
    } catch (error) {
      this.#complain(error);
      await bell.wait(1000);
      return undefined;
    }
  }

  /** A job that is done must be recorded as done, so this waits for as long as the database is away. */
  async #persisting<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof ServiceUnavailable)) throw error;
        this.#complain(error);
        await new Bell().wait(500);
      }
    }
  }

  /** The same failure is logged once, not at every try. */
  #complain(error: unknown): void {
    if (messageOf(error) !== this.#lastComplaint) {
      this.equipment.log.error(`Events are held up: ${messageOf(error)}`, { error });
    }
    this.#lastComplaint = messageOf(error);
  }
}
