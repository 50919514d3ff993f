// Converts a function's result to a `RowSource`.
import { isThenable } from "../base/maybe_promise.ts";
import { resultError, throwMismatch, TypeMismatch } from "../codec/mismatch.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import { MAX_MEMORY_ROWS, tooManyRows } from "./limits.ts";
import { PUSH_DOWN, type PushDown, type RowSource } from "./row_source.ts";
import type { TimeSlicer } from "./time_slicer.ts";

/** Returns up to `count` more rows, and fewer only at the end. */
export type ReadRows = (count: number) => Promise<readonly unknown[]>;

/** Reads as much of an iterable as a query needs, and returns the rows to keep. */
export type PageReader = (read: ReadRows) => Promise<readonly unknown[]>;

interface KyselyQuery {
  compile(): { [PUSH_DOWN]?: PushDown };
  execute(): Promise<unknown>;
}

interface DrizzleQuery {
  readonly session?: { readonly client?: { [PUSH_DOWN]?: PushDown } };
}

class BoxedQuery {
  constructor(readonly source: RowSource) {}
}

/** A Drizzle select is a thenable, which `await` would execute. This hides one that can be pushed down. */
export function boxQuery(result: unknown): unknown {
  const database = isThenable(result) ? (result as DrizzleQuery).session?.client?.[PUSH_DOWN] : undefined;
  const select = database?.toSelect(result as object);
  return select ? new BoxedQuery({ kind: "sql", select, database: database! }) : result;
}

export async function toRowSource(
  result: unknown,
  spec: FunctionSpec,
  slicer: TimeSlicer,
  readPage?: PageReader,
): Promise<RowSource> {
  if (spec.kind !== "collection") {
    // The engine drops the response headers of a function that it reaches through a relationship.
    const value = spec.responseHeaders ? { [RESPONSE_HEADERS_FIELD]: {}, [RESPONSE_VALUE_FIELD]: result } : result;
    return { kind: "rows", rows: [{ __value: value }] };
  }
  if (result instanceof BoxedQuery) return result.source;
  try {
    if (isKyselyQuery(result)) {
      const compiled = result.compile();
      const [database, select] = [compiled[PUSH_DOWN], compiled[PUSH_DOWN]?.toSelect(compiled)];
      if (select) return { kind: "sql", select, database: database! };
      result = await result.execute();
    }
    if (!Array.isArray(result)) return { kind: "rows", rows: await readIterable(result, spec.name, slicer, readPage) };
    if (result.length > MAX_MEMORY_ROWS) throw tooManyRows(spec.name);
    checkRows(result);
    return { kind: "rows", rows: result };
  } catch (thrown) {
    throw thrown instanceof TypeMismatch ? resultError(spec.name, thrown) : thrown;
  }
}

function checkRows(rows: readonly unknown[]): void {
  for (let i = 0; i < rows.length; i++) {
    if (typeof rows[i] !== "object" || rows[i] === null) throw new TypeMismatch("an object", rows[i], [i]);
  }
}

const isKyselyQuery = (result: unknown): result is KyselyQuery =>
  typeof (result as KyselyQuery | undefined)?.compile === "function";

/** Closes the iterator unless it was read to its end. */
async function readIterable(
  result: unknown,
  name: string,
  slicer: TimeSlicer,
  readPage?: PageReader,
): Promise<readonly unknown[]> {
  const iterable = (typeof result === "object" ? result ?? {} : {}) as Partial<
    Iterable<unknown> & AsyncIterable<unknown>
  >;
  const iterator = iterable[Symbol.iterator]?.() ?? iterable[Symbol.asyncIterator]?.() ?? throwMismatch("rows", result);
  let [isDone, total] = [false, 0];
  const read: ReadRows = async (count) => {
    const rows: unknown[] = [];
    while (!isDone && rows.length < count) {
      if (slicer.isDue(256)) await slicer.pause();
      let next = iterator.next();
      if (isThenable(next)) {
        next = await next as IteratorResult<unknown>;
        slicer.throwIfStopped();
      }
      const { done, value } = next as IteratorResult<unknown>;
      if (done) isDone = true;
      else if (typeof value !== "object" || value === null) throw new TypeMismatch("an object", value, [total]);
      else if (++total > MAX_MEMORY_ROWS) throw tooManyRows(name);
      else rows.push(value);
    }
    return rows;
  };
  const close = async (): Promise<unknown> => isDone || await iterator.return?.();
  const rows = await (readPage ? readPage(read) : read(Infinity)).catch(async (error) => {
    await close().catch(() => {}); // As in `for…of`, the first error wins.
    throw error;
  });
  await close();
  return rows;
}
