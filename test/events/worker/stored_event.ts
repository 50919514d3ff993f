// deno-lint-ignore-file no-explicit-any
// An event as a worker runs it, with this object in the place of the database.
import { invocationIdOf } from "../../../src/events/ids.ts";
import { EventMetrics } from "../../../src/events/worker/metrics.ts";
import { PayloadReader } from "../../../src/events/worker/payload_reader.ts";
import { runStored } from "../../../src/events/worker/run_stored.ts";
import { EVENT_DEFAULTS } from "../../../src/runtime/event_settings.ts";
import { createLogger } from "../../../src/telemetry/log.ts";
import { change } from "../fixture.ts";

export class StoredEvent {
  /** Each job's latest record. */
  readonly jobs = new Map<string, any>();
  readonly logged: string[] = [];
  readonly #row: any;

  constructor(readonly handler: (event: string, payload: any) => unknown, row: object = {}) {
    const [id, correlation_id] = [crypto.randomUUID(), crypto.randomUUID()];
    const payload = JSON.stringify(change("stored", row));
    this.#row = { id, correlation_id, payload, only_event: null, cause: null, depth: 0, runs: 0, detections: [] };
  }

  /** What its jobs' ids follow from. */
  get idOfEvent() {
    return invocationIdOf(JSON.parse(this.#row.payload).id);
  }

  async run() {
    const log = createLogger({ level: "warn", pretty: false, write: (line) => this.logged.push(line) });
    const outcome = await runStored(
      { ...this.#row, jobs: [...this.jobs.values()] },
      { record: (job) => Promise.resolve(void this.jobs.set(job.id, job)) },
      {
        modules: [{ name: "a", detector: () => true, handler: this.handler }],
        settings: EVENT_DEFAULTS,
        metrics: new EventMetrics(),
        reader: new PayloadReader(EVENT_DEFAULTS, log),
        log,
      },
    );
    Object.assign(this.#row, { runs: this.#row.runs + 1, detections: outcome.detections });
    return outcome;
  }
}
