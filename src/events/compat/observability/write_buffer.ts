import type { AnyRow } from "../../types.ts";
import { OBSERVABILITY_TABLES, type ObservabilityTable } from "./tables.ts";
import type { ObservabilityTransport } from "./transports.ts";

/** While writes fail, this many invocations are kept, and then the oldest are dropped. */
const MAX_BUFFERED_INVOCATIONS = 10_000;
/** How long an invocation waits for the row of the job that caused it. */
const LINK_WAIT_MS = 600_000;

/** All the rows of one invocation. They are kept and dropped together, since they refer to each other. */
export type InvocationRows = Record<ObservabilityTable, AnyRow[]>;

/** Rows that are not written yet. One leaves only once it is. */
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

/** One statement may not write a row twice, and a worker runs an invocation again for a retry. */
const latest = (rows: readonly AnyRow[]): AnyRow[] => [...new Map(rows.map((row) => [row.id, row])).values()];

const batchesOf = <T>(items: readonly T[], size: number): T[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
