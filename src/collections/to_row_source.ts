// Converts a function's result to a `RowSource`.
import { resultError, throwMismatch, TypeMismatch } from "../codec/mismatch.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import type { MaybePromise } from "../base/maybe_promise.ts";
import { MAX_MEMORY_ROWS, PUSH_DOWN, type PushDown, type RowSource, tooManyRows } from "./row_source.ts";

export async function toRowSource(result: unknown, spec: FunctionSpec): Promise<RowSource> {
  try {
    return spec.kind === "collection" ? await collectionSource(result, spec.name) : functionSource(result, spec);
  } catch (thrown) {
    throw thrown instanceof TypeMismatch ? resultError(spec.name, thrown) : thrown;
  }
}

/** The engine drops the response headers of a function that it reaches through a relationship. */
function functionSource(result: unknown, { responseHeaders }: FunctionSpec): RowSource {
  return {
    kind: "rows",
    rows: [{ __value: responseHeaders ? { [RESPONSE_HEADERS_FIELD]: {}, [RESPONSE_VALUE_FIELD]: result } : result }],
  };
}

interface Query {
  compile(): { [PUSH_DOWN]?: PushDown };
  execute(): Promise<unknown>;
}

function collectionSource(result: unknown, name: string): MaybePromise<RowSource> {
  if (typeof result !== "object" || result === null) throwMismatch("rows", result);
  if (Array.isArray(result)) {
    if (result.length > MAX_MEMORY_ROWS) throw tooManyRows(name);
    const gap = result.findIndex((row) => typeof row !== "object" || row === null);
    if (gap >= 0) throw new TypeMismatch("an object", result[gap], [gap]);
    return { kind: "rows", rows: result };
  }
  if (typeof (result as Query).compile === "function") {
    const select = (result as Query).compile();
    const database = select[PUSH_DOWN];
    // Queries of another Kysely instance, or with plugins, are executed as they are.
    return database
      ? { kind: "sql", select, database }
      : (result as Query).execute().then((rows) => collectionSource(rows, name));
  }
  if (Symbol.iterator in result) {
    return collectionSource(Iterator.from(result as Iterable<unknown>).take(MAX_MEMORY_ROWS + 1).toArray(), name);
  }
  return Symbol.asyncIterator in result
    ? collect(result as AsyncIterable<unknown>).then((rows) => collectionSource(rows, name))
    : throwMismatch("rows", result);
}

async function collect(iterable: AsyncIterable<unknown>): Promise<unknown[]> {
  const rows: unknown[] = [];
  for await (const row of iterable) if (rows.push(row) > MAX_MEMORY_ROWS) break;
  return rows;
}
