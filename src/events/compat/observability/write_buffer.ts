import type { AnyRow } from "../../types.ts";
import { OBSERVABILITY_TABLES, type ObservabilityTable } from "./tables.ts";
import type { ObservabilityTransport } from "./transports.ts";

/** While writes fail, the oldest invocations beyond this are dropped. */
const MAX_BUFFERED_INVOCATIONS = 10_000;
/** How long an invocation waits for the row of the job that caused it. */
const LINK_WAIT_MS = 600_000;

/** The rows of one invocation, which reference each other and so are dropped together. */
export type InvocationRows = Record<ObservabilityTable, AnyRow[]>;

/** Holds rows until their write succeeds. */
export class ObservabilityBuffer {
  readonly #waiting = new Set<InvocationRows>();
  readonly #unlinked = new Set<{ row: AnyRow; until: number }>();

  get size(): number {
    return this.#waiting.size;
  }

  add(rows: InvocationRows): void {
    addBounded(this.#waiting, rows);
  }

  async write(transport: ObservabilityTransport, batchSize: number): Promise<void> {
    for (const batch of batchesOf([...this.#waiting], batchSize)) {
      for (const table of OBSERVABILITY_TABLES) {
        // `source_job_id` is a foreign key, and a job often ends after the invocation that it causes.
        const rows = batch.flatMap((rows) => rows[table]).map(({ source_job_id: _, ...row }) => row);
        if (rows.length > 0) await transport.upsert(table, latest(rows));
      }
      for (const rows of batch) {
        this.#waiting.delete(rows);
        const row = rows.invocations[0]!;
        if (row.source_job_id) addBounded(this.#unlinked, { row, until: Date.now() + LINK_WAIT_MS });
      }
    }
    for (const batch of batchesOf([...this.#unlinked], batchSize)) {
      const known = new Set(await transport.knownJobs(batch.map(({ row }) => row.source_job_id)));
      const ready = batch.map(({ row }) => row).filter((row) => known.has(row.source_job_id));
      if (ready.length > 0) await transport.upsert("invocations", latest(ready));
      for (const link of batch) if (ready.includes(link.row) || link.until < Date.now()) this.#unlinked.delete(link);
    }
  }
}

function addBounded<T>(set: Set<T>, item: T): void {
  if (set.add(item).size > MAX_BUFFERED_INVOCATIONS) set.delete(set.values().next().value!);
}

/** An upsert may not touch a row twice, and retries repeat an invocation. */
const latest = (rows: readonly AnyRow[]): AnyRow[] => [...new Map(rows.map((row) => [row.id, row])).values()];

const batchesOf = <T>(items: readonly T[], size: number): T[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
