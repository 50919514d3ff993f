// Loaded only by a connector that has the `events` key.
import { engine } from "../db/open.ts";
import type { Services } from "../execute/services.ts";
import { lazy } from "../loading/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import { messageOf } from "../text/describe.ts";
import { Stop } from "../text/stop.ts";
import { Bell } from "../timing/bell.ts";
import type { NamedModule } from "./invocation.ts";
import { loadModules } from "./listed_modules.ts";
import { EventMetrics } from "./metrics.ts";
import { pluginManager } from "./plugins.ts";
import type { Equipment } from "./runner.ts";
import { EVENT_DEFAULTS, type EventSettings } from "../execute/event_settings.ts";
import { countUnfinished } from "./store/history.ts";
import { type Inbox, openInbox } from "./store/inbox.ts";
import { forgetOlderThan, vacuumEmbedded } from "./store/retention.ts";
import { hasDatabase } from "./store/schema.ts";
import type { Worker } from "./worker.ts";

const SWEEP_MS = 600_000;

export interface Tick {
  readonly name: string;
  readonly payload: string;
}

/** Stores events, and once it is started, runs them. */
export class EventService {
  readonly settings: Required<EventSettings>;
  readonly #inbox: Inbox;
  readonly #equipment: Equipment;
  readonly #bell = new Bell();
  #worker: Worker | undefined;
  #loop: Promise<void> | undefined;
  #isStopping = false;

  constructor(
    readonly modules: readonly NamedModule[],
    settings: EventSettings | undefined,
    { log, tracer, metrics }: Pick<Services, "log" | "tracer" | "metrics">,
  ) {
    this.settings = { ...EVENT_DEFAULTS, ...settings };
    this.#inbox = openInbox(this.settings, () => this.wake());
    this.#equipment = { modules, settings: this.settings, log, tracer, metrics: new EventMetrics() };
    metrics.sections.push(() => this.#equipment.metrics.render());
  }

  static async open(
    manifest: Manifest,
    entry: URL,
    settings: EventSettings | undefined,
    services: Pick<Services, "log" | "tracer" | "metrics">,
  ): Promise<EventService> {
    return new EventService(await loadModules(manifest, entry), settings, services);
  }

  /** Resolves once the event is stored. */
  async receive(body: string): Promise<{ id: string; duplicate: boolean }> {
    const receipt = await this.#inbox.receive(body);
    this.#equipment.metrics.received(receipt.duplicate);
    return receipt;
  }

  wake(): void {
    if (this.#worker) this.#worker.wake();
    else this.#bell.ring();
  }

  /** Refuses a schedule that cannot be read. It gives a function for the latest tick of each. */
  async checkSchedules(): Promise<() => Tick[]> {
    const scheduled = this.modules.filter(({ schedule }) => schedule !== undefined);
    if (scheduled.length === 0) return () => [];
    const { lastTick, tickPayload } = await lazy<typeof import("./schedules.ts")>(import.meta, "./schedules.ts");
    const ticks = (): Tick[] =>
      scheduled.map(({ name, schedule }) => ({
        name,
        payload: tickPayload(name, lastTick(name, schedule!, Date.now())),
      }));
    return ticks(), ticks;
  }

  async start(): Promise<void> {
    try {
      engine();
    } catch (error) {
      throw new Stop(messageOf(error));
    }
    this.#loop = this.#keep(await this.checkSchedules());
  }

  /** For tests: runs events until none is unfinished, retries that lie ahead included. */
  async drain(): Promise<void> {
    const worker = this.#worker = await this.#startWorker();
    try {
      while (await countUnfinished() > 0) await new Bell().wait(20);
    } finally {
      await worker.stop();
    }
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    this.#bell.ring();
    await this.#loop;
    await this.#worker?.stop();
    await pluginManager.shutdown();
  }

  async #startWorker(): Promise<Worker> {
    return new (await lazy<typeof import("./worker.ts")>(import.meta, "./worker.ts")).Worker(this.#equipment);
  }

  /** Starts the worker, stores each schedule's latest tick, and forgets what is old. */
  async #keep(ticks: () => Tick[]): Promise<void> {
    // A schedule that comes due is a reason to make the embedded database.
    const first = JSON.stringify(ticks());
    while (!this.#isStopping && !hasDatabase() && JSON.stringify(ticks()) === first) await this.#bell.wait(1000);
    if (this.#isStopping) return;
    const worker = this.#worker = await this.#startWorker();
    const stored = new Map<string, { payload: string; id: string }>();
    for (let sweepAt = 0; !this.#isStopping; await this.#bell.wait(1000 - Date.now() % 1000)) {
      try {
        for (const { name, payload } of ticks()) {
          if (stored.get(name)?.payload === payload) continue;
          stored.set(name, { payload, id: (await this.#inbox.receive(payload, name)).id });
        }
        if (Date.now() < sweepAt) continue;
        // A latest tick that was forgotten would run again at the next start.
        const kept = Array.from(stored.values(), ({ id }) => id);
        if ((await forgetOlderThan(this.settings.retentionDays, kept)).hasMore) {
          // A long sweep goes in steps, so that it holds up neither a tick nor a stop.
          this.#bell.ring();
          continue;
        }
        if (sweepAt > 0) await vacuumEmbedded();
        sweepAt = Date.now() + SWEEP_MS;
      } catch (error) {
        worker.complain(error);
      }
    }
  }
}
