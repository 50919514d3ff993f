// From what a function returned to a source of rows.
import { Mismatch, mismatch } from "../codec/mismatch.ts";
import { RESPONSE_HEADERS_FIELD, RESPONSE_VALUE_FIELD } from "../manifest/session.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import type { Eventually } from "../timing/eventually.ts";
import { MAX_ROWS, PUSH_DOWN, type PushDown, type Source, tooManyRows } from "./sources.ts";

export function sourceOf(result: unknown, spec: FunctionSpec): Eventually<Source> {
  return spec.kind === "collection" ? rowsOf(result, spec.name) : rowOf(result, spec);
}

/** The engine drops the response headers of a function that it reaches through a relationship. */
function rowOf(result: unknown, { responseHeaders }: FunctionSpec): Source {
  return {
    kind: "rows",
    rows: [{ __value: responseHeaders ? { [RESPONSE_HEADERS_FIELD]: {}, [RESPONSE_VALUE_FIELD]: result } : result }],
  };
}

interface Query {
  compile(): { [PUSH_DOWN]?: PushDown };
  execute(): Promise<unknown>;
}

function rowsOf(result: unknown, name: string): Eventually<Source> {
  if (typeof result !== "object" || result === null) mismatch("rows", result);
  if (Array.isArray(result)) {
    if (result.length > MAX_ROWS) throw tooManyRows(name);
    const gap = result.findIndex((row) => typeof row !== "object" || row === null);
    if (gap >= 0) throw new Mismatch("an object", result[gap], [gap]);
    return { kind: "rows", rows: result };
  }
  if (typeof (result as Query).compile === "function") {
    const select = (result as Query).compile();
    const database = select[PUSH_DOWN];
    // A query of the user's own Kysely is for a database that we know nothing of, and one with a plugin needs that.
    return database
      ? { kind: "sql", select, database }
      : (result as Query).execute().then((rows) => rowsOf(rows, name));
  }
  if (Symbol.iterator in result) {
    return rowsOf(Iterator.from(result as Iterable<unknown>).take(MAX_ROWS + 1).toArray(), name);
  }
  return Symbol.asyncIterator in result
    ? collect(result as AsyncIterable<unknown>).then((rows) => rowsOf(rows, name))
    : mismatch("rows", result);
}

async function collect(iterable: AsyncIterable<unknown>): Promise<unknown[]> {
  const rows: unknown[] = [];
  for await (const row of iterable) if (rows.push(row) > MAX_ROWS) break;
  return rows;
}
