import type { RowQuery } from "../plan/query.ts";
import type { PageReader } from "../to_row_source.ts";
import type { QueryStage } from "./context.ts";
import type { Evaluator } from "./evaluator.ts";

const MAX_READ_AHEAD = 1000;
/** Up to here, a filter that loads nothing reads no row beyond the page. */
const EXACT_ROWS = 10_000;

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
      // Each batch has a fixed cost, a round trip if the filter loads data, so the batches of a long search grow.
      const readAhead = Math.min(MAX_READ_AHEAD, waits ? total : total > EXACT_ROWS ? total >> 5 : 0);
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
