import type { RowQuery } from "../plan/query.ts";
import type { PageReader } from "../to_row_source.ts";
import type { QueryStage } from "./context.ts";
import type { Evaluator } from "./evaluator.ts";

const MAX_READ_AHEAD = 1000;

/** Reads an iterable until each variable set's page is full, and keeps the rows that pass some set's filter. */
export function createPageReader(
  { offset = 0, limit }: RowQuery,
  filter: QueryStage<unknown[]> | undefined,
  sets: readonly number[],
  evaluator: Evaluator,
): PageReader {
  const wanted = limit === 0 ? 0 : offset + limit!;
  if (!filter) return (read) => read(wanted);
  return async (read) => {
    const kept: unknown[] = [];
    let open = wanted === 0 ? [] : sets.map((set) => ({ set, needed: wanted }));
    let [total, waits] = [0, false];
    while (open.length > 0) {
      // A filter that loads data costs a round trip for each batch, so its batches grow.
      const readAhead = waits ? Math.min(total, MAX_READ_AHEAD) : 0;
      const count = open.reduce((most, { needed }) => Math.max(most, needed), readAhead);
      const rows = await read(count);
      total += rows.length;
      const { passing, counts } = await evaluator.evaluate(async (pass) => {
        const passing = new Set<unknown>();
        const counts = await pass.slicer.map(open, async ({ set }) => {
          pass.countVisits(rows.length);
          const found = await filter(rows, pass.forSet(set));
          for (const row of found) passing.add(row);
          return found.length;
        }, 16);
        waits ||= pass.misses > 0;
        return { passing, counts };
      });
      for (const row of rows) if (passing.has(row)) kept.push(row);
      open = rows.length < count ? [] : open.filter((page, i) => (page.needed -= counts[i]!) > 0);
    }
    return kept;
  };
}
