// Loaded only by a connector that has the `events` key or a `@job`.
import { CliError } from "../base/cli_error.ts";
import { describeValue, messageOf, quote } from "../base/describe.ts";
import { lazy } from "../base/lazy.ts";
import { Notifier } from "../base/notifier.ts";
import { sharedBackend } from "../db/connection/shared_backend.ts";
import { BadRequest } from "../library/errors.ts";
import { EVENT_DEFAULTS, type EventSettings, type ResolvedEventSettings } from "../runtime/event_settings.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import { registerEventService } from "./active_service.ts";
import type { NamedModule } from "./invocation/invocation.ts";
import { pluginManager } from "./invocation/plugins.ts";
import { JobScheduler } from "./jobs/scheduler.ts";
import type { JobAttempt } from "./jobs/test_runner.ts";
import { loadSchedules, type ScheduleTick } from "./modules/ticks.ts";
import { parsePayload } from "./payload/parse.ts";
import { readScheduledTrigger } from "./payload/scheduled_trigger.ts";
import { isTimeZone } from "./payload/time.ts";
import { countUnfinished } from "./store/history.ts";
import { type EventReceipt, Inbox } from "./store/inbox.ts";
import { deleteExpiredInvocations, vacuumEmbedded } from "./store/retention.ts";
import { findTableTimeZone, hasDatabase } from "./store/schema.ts";
import { EventMetrics } from "./worker/metrics.ts";
import { PayloadReader } from "./worker/payload_reader.ts";
import type { EventWorkerDependencies } from "./worker/run_stored.ts";
import type { EventWorker } from "./worker/worker.ts";

const SWEEP_MS = 600_000;

/** Stores events and jobs and, once started, runs them. */
export class EventService {
  readonly settings: ResolvedEventSettings;
  readonly inbox: Inbox;
  /** Whether the project has the `events` key. */
  readonly hasModules: boolean;
  /** Present if the project has a `@job`. */
  readonly jobs: JobScheduler | undefined;
  readonly #dependencies: EventWorkerDependencies;
  readonly #wakeup = new Notifier();
  #worker: EventWorker | undefined;
  #loop: Promise<void> | undefined;
  #isStopping = false;

  constructor(
    modules: readonly NamedModule[] | undefined,
    settings: EventSettings | undefined,
    services: Pick<RuntimeServices, "log" | "tracer" | "metrics">,
    runtime?: Runtime,
  ) {
    this.settings = { ...EVENT_DEFAULTS, ...settings };
    const { timeZone } = this.settings;
    if (timeZone !== undefined && !isTimeZone(timeZone)) {
      throw new CliError(
        `events.timeZone is the unknown time zone ${quote(timeZone)}; use an IANA name such as "America/New_York"`,
      );
    }
    this.hasModules = modules !== undefined;
    this.inbox = new Inbox(this.settings, () => this.wake(false));
    this.jobs = runtime?.manifest.jobs?.length ? new JobScheduler(runtime, this.inbox, () => this.wake()) : undefined;
    this.#dependencies = {
      modules,
      jobModules: this.jobs?.modules,
      settings: this.settings,
      log: services.log,
      tracer: services.tracer,
      services: runtime?.services,
      metrics: new EventMetrics(),
      reader: new PayloadReader(this.settings, services.log, findTableTimeZone),
    };
    services.metrics.collectors.push(() => this.#dependencies.metrics.collect());
    registerEventService(this, services);
  }

  /** Stores a row change, or the call of a scheduled trigger. `job` names the function for the latter. */
  async receive(body: string, job?: string): Promise<EventReceipt> {
    const payload = parsePayload(body);
    const trigger = readScheduledTrigger(payload, body, job);
    if (trigger && !this.jobs) throw new BadRequest(`There is no @job function ${quote(trigger.name)}`);
    if (!trigger && !this.hasModules) throw new BadRequest('Row changes need the "events" key in the configuration');
    const receipt = await (trigger ? this.jobs!.receiveTrigger(trigger) : this.inbox.receive(body, undefined, payload));
    this.#dependencies.metrics.count("events_received_total", { duplicate: String(receipt.duplicate) });
    return receipt;
  }

  wake(hasDueJobs = true): void {
    if (this.#worker) this.#worker.wake(hasDueJobs);
    else this.#wakeup.notify();
  }

  async start(): Promise<void> {
    try {
      sharedBackend();
    } catch (error) {
      throw new CliError(messageOf(error));
    }
    const [ticks, startedAt] = [await loadSchedules(this.#dependencies.modules ?? []), Date.now()];
    this.#loop = this.#maintain(() => ticks().filter(({ schedule, time }) => schedule.catchUp || +time >= startedAt));
  }

  /** For tests: runs events until all have finished, including future retries. Enqueued jobs are left waiting. */
  async drain(): Promise<void> {
    const worker = this.#worker = await this.#startWorker(false);
    try {
      while (await countUnfinished() > 0) await new Notifier().wait(20);
    } finally {
      await worker.stop();
    }
  }

  /** For tests: moves the clock of jobs forward by `advance` ms, and runs those that are due on the way, in order. */
  async runDueJobs({ advance = 0 }: { advance?: number } = {}): Promise<JobAttempt[]> {
    if (!(Number.isFinite(advance) && advance >= 0)) {
      throw new TypeError(`advance must be a number of milliseconds from 0, but is ${describeValue(advance)}`);
    }
    if (!this.jobs) throw new TypeError("The project has no @job function");
    const { runJobsUntil } = await lazy<typeof import("./jobs/test_runner.ts")>(import.meta, "./jobs/test_runner.ts");
    return await runJobsUntil(this.jobs, advance, this.#dependencies);
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    this.#wakeup.notify();
    await this.#loop;
    await this.#worker?.stop();
    await pluginManager.shutdown();
  }

  async #startWorker(releasesJobs: boolean): Promise<EventWorker> {
    const { EventWorker } = await lazy<typeof import("./worker/worker.ts")>(import.meta, "./worker/worker.ts");
    return new EventWorker(this.#dependencies, releasesJobs);
  }

  /** Starts the worker, stores schedule ticks, and deletes expired events. */
  async #maintain(ticks: () => ScheduleTick[]): Promise<void> {
    // Create the embedded database only when an event arrives or a schedule is due.
    const first = JSON.stringify(ticks());
    while (!this.#isStopping && !hasDatabase() && JSON.stringify(ticks()) === first) await this.#wakeup.wait(1000);
    if (this.#isStopping) return;
    const worker = this.#worker = await this.#startWorker(this.jobs !== undefined);
    const stored = new Map<string, { payload: string; id: string }>();
    for (let sweepAt = 0; !this.#isStopping; await this.#wakeup.wait(1000 - Date.now() % 1000)) {
      try {
        for (const { name, payload } of ticks()) {
          if (stored.get(name)?.payload === payload) continue;
          stored.set(name, { payload, id: (await this.inbox.receive(payload, name)).id });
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
