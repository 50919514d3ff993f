// Loaded only by a connector that has the `events` key.
import { sharedBackend } from "../db/connection/shared_backend.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import { lazy } from "../base/lazy.ts";
import { messageOf } from "../base/describe.ts";
import { CliError } from "../base/cli_error.ts";
import { Notifier } from "../base/notifier.ts";
import type { NamedModule } from "./invocation/invocation.ts";
import { EventMetrics } from "./worker/metrics.ts";
import { pluginManager } from "./invocation/plugins.ts";
import type { EventWorkerDependencies } from "./worker/run_stored.ts";
import { EVENT_DEFAULTS, type EventSettings } from "../runtime/event_settings.ts";
import { countUnfinished } from "./store/history.ts";
import { type Inbox, openInbox } from "./store/inbox.ts";
import { deleteExpiredInvocations, vacuumEmbedded } from "./store/retention.ts";
import { hasDatabase } from "./store/schema.ts";
import type { EventWorker } from "./worker/worker.ts";

type Schedules = typeof import("./modules/schedules.ts");

const SWEEP_MS = 600_000;

export interface ScheduleTick {
  readonly name: string;
  readonly payload: string;
}

/** Stores events and, once started, runs them. */
export class EventService {
  readonly settings: Required<EventSettings>;
  readonly #inbox: Inbox;
  readonly #dependencies: EventWorkerDependencies;
  readonly #wakeup = new Notifier();
  #worker: EventWorker | undefined;
  #loop: Promise<void> | undefined;
  #isStopping = false;

  constructor(
    readonly modules: readonly NamedModule[],
    settings: EventSettings | undefined,
    { log, tracer, metrics }: Pick<RuntimeServices, "log" | "tracer" | "metrics">,
  ) {
    this.settings = { ...EVENT_DEFAULTS, ...settings };
    this.#inbox = openInbox(this.settings, () => this.wake());
    this.#dependencies = { modules, settings: this.settings, log, tracer, metrics: new EventMetrics() };
    metrics.collectors.push(() => this.#dependencies.metrics.collect());
  }

  /** Resolves once the event is stored. */
  async receive(body: string): Promise<{ id: string; duplicate: boolean }> {
    const receipt = await this.#inbox.receive(body);
    this.#dependencies.metrics.count("events_received_total", { duplicate: String(receipt.duplicate) });
    return receipt;
  }

  wake(): void {
    if (this.#worker) this.#worker.wake();
    else this.#wakeup.notify();
  }

  /** Validates the schedules. Returns a function that lists the latest tick of each. */
  async checkSchedules(): Promise<() => ScheduleTick[]> {
    const scheduled = this.modules.filter(({ schedule }) => schedule !== undefined);
    if (scheduled.length === 0) return () => [];
    const { lastTick, tickPayload } = await lazy<Schedules>(import.meta, "./modules/schedules.ts");
    const ticks = (): ScheduleTick[] =>
      scheduled.map(({ name, schedule }) => ({
        name,
        payload: tickPayload(name, lastTick(name, schedule!, Date.now())),
      }));
    return ticks(), ticks;
  }

  async start(): Promise<void> {
    try {
      sharedBackend();
    } catch (error) {
      throw new CliError(messageOf(error));
    }
    this.#loop = this.#maintain(await this.checkSchedules());
  }

  /** For tests: runs events until all have finished, including future retries. */
  async drain(): Promise<void> {
    const worker = this.#worker = await this.#startWorker();
    try {
      while (await countUnfinished() > 0) await new Notifier().wait(20);
    } finally {
      await worker.stop();
    }
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    this.#wakeup.notify();
    await this.#loop;
    await this.#worker?.stop();
    await pluginManager.shutdown();
  }

  async #startWorker(): Promise<EventWorker> {
    const { EventWorker } = await lazy<typeof import("./worker/worker.ts")>(import.meta, "./worker/worker.ts");
    return new EventWorker(this.#dependencies);
  }

  /** Starts the worker, stores schedule ticks, and deletes expired events. */
  async #maintain(ticks: () => ScheduleTick[]): Promise<void> {
    // Create the embedded database only when an event arrives or a schedule is due.
    const first = JSON.stringify(ticks());
    while (!this.#isStopping && !hasDatabase() && JSON.stringify(ticks()) === first) await this.#wakeup.wait(1000);
    if (this.#isStopping) return;
    const worker = this.#worker = await this.#startWorker();
    const stored = new Map<string, { payload: string; id: string }>();
    for (let sweepAt = 0; !this.#isStopping; await this.#wakeup.wait(1000 - Date.now() % 1000)) {
      try {
        for (const { name, payload } of ticks()) {
          if (stored.get(name)?.payload === payload) continue;
          stored.set(name, { payload, id: (await this.#inbox.receive(payload, name)).id });
        }
        if (Date.now() < sweepAt) continue;
        // Keep the latest ticks, or they would run again at the next start.
        const kept = Array.from(stored.values(), ({ id }) => id);
        if ((await deleteExpiredInvocations(this.settings.retentionDays, kept)).hasMore) {
          // Delete in batches, so that ticks and shutdown are not delayed.
          this.#wakeup.notify();
          continue;
        }
        if (sweepAt > 0) await vacuumEmbedded();
        sweepAt = Date.now() + SWEEP_MS;
      } catch (error) {
        worker.reportError(error);
      }
    }
  }
}
