// Limits on what one request may hold in memory.
import { UnprocessableContent } from "../library/errors.ts";

/** The limit for one call of a collection. */
export const MAX_MEMORY_ROWS = 1_000_000;

/** Sort keys, group values and joined rows are each the product of two sizes that a client chooses. */
const MAX_HELD_VALUES = 20_000_000;

export function tooManyRows(name: string): UnprocessableContent {
  return new UnprocessableContent(
    `${name} has more rows than the limit of ${MAX_MEMORY_ROWS} that are handled in memory. Narrow it with an argument, or ` +
      "return a select query of ndc-deno/db and ask for a page of it, with a filter that SQL can run (explain shows which)",
    { limit: MAX_MEMORY_ROWS },
  );
}

export function checkHeldValues(count: number): void {
  if (count <= MAX_HELD_VALUES) return;
  throw new UnprocessableContent(
    `The query sorts, groups or joins more values in memory than the limit of ${MAX_HELD_VALUES}; narrow it`,
  );
}
