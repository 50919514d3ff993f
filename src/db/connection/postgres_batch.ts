import { hash } from "node:crypto";
import pg from "pg";
import type { TextResult } from "./backend.ts";
import type { TextStatement } from "./typed_connection.ts";

/** Private methods of `pg.Connection`; test/db/pg_internals_test.ts checks them. */
interface Wire {
  close(what: { type: "S"; name: string }): void;
  parse(statement: { text: string; name: string }): void;
  bind(portal: { statement: string; values?: TextStatement["values"] }): void;
  describe(what: { type: "P" | "S"; name: string }): void;
  execute(): void;
  sync(): void;
}

const MAX_PREPARED = 100;
const MAX_PREPARED_LENGTH = 10_000;

/** The prepared statement is missing (behind a pooler), or the schema has changed. */
const MAY_BE_STALE = /^(?:26|42|0A|22P02)/;

const UNKNOWN_STATEMENT = "26000";

/** Each connection's prepared statement names by SQL text: the user's, and the few that begin and commit. */
const PREPARED = new WeakMap<pg.Client, Record<"statements" | "steps", Map<string, string>>>();

/** A query whose protocol messages are sent by `write`. */
class Batch extends pg.Query {
  constructor(readonly write: (wire: Wire) => void) {
    super({ text: "", queryMode: "extended", rowMode: "array" } as pg.QueryConfig);
  }

  prepare(wire: Wire): void {
    this.write(wire);
    wire.sync();
  }
}

function send(client: pg.Client, write: (wire: Wire) => void): Promise<TextResult[]> {
  return new Promise((resolve, reject) => {
    const callback = (error: Error | null, results: TextResult[]): void => error ? reject(error) : resolve(results);
    client.query(Object.assign(new Batch(write), { callback }));
  });
}

/** Prepares `text` unless the connection has it, and returns its name. */
function prepare(wire: Wire, text: string, prepared: Map<string, string> | undefined): string {
  const known = prepared?.get(text);
  if (known) return known;
  // Behind a pooler, other processes prepare on the same connection, so a name must always mean one text.
  const name = prepared && text.length <= MAX_PREPARED_LENGTH ? `ndc_deno_${hash("sha1", text)}` : "";
  if (name) {
    for (const [oldest, oldestName] of prepared!) {
      if (prepared!.size < MAX_PREPARED) break;
      prepared!.delete(oldest);
      wire.close({ type: "S", name: oldestName });
    }
    prepared!.set(text, name);
    wire.close({ type: "S", name });
  }
  wire.parse({ text, name });
  return name;
}

/**
 * Runs `opening` (which begins a transaction), a parameterized statement and `commit` in one round trip.
 * Only a read-only statement is prepared, because a stale one is retried.
 */
export async function runBatch(
  client: pg.Client,
  opening: readonly TextStatement[],
  statement: TextStatement,
): Promise<TextResult> {
  const { text } = statement;
  const isReadOnly = opening[0]!.text.includes("read only");
  const { statements, steps } = isReadOnly
    ? PREPARED.getOrInsertComputed(client, () => ({ statements: new Map(), steps: new Map() }))
    : {};
  const [isReused, areStepsReused] = [statements?.has(text), steps?.size];
  try {
    const results = await send(client, (wire) => {
      for (const step of [...opening, statement, { text: "commit" }]) {
        const name = prepare(wire, step.text, step === statement ? statements : steps);
        wire.bind({ statement: name, values: step.values });
        if (step.values) wire.describe({ type: "P", name: "" });
        wire.execute();
      }
    });
    return results[opening.length]!;
  } catch (error) {
    // After an error, Postgres skips all that follows: the commit, and any preparing.
    const name = statements?.get(text);
    statements?.delete(text);
    steps?.clear();
    await send(client, (wire) => {
      if (name) wire.close({ type: "S", name });
      wire.bind({ statement: prepare(wire, "rollback", undefined) });
      wire.execute();
    }).catch(() => {});
    const { code = "" } = error as pg.DatabaseError;
    const mayBeStale = isReused && MAY_BE_STALE.test(code) || areStepsReused && code === UNKNOWN_STATEMENT;
    if (!mayBeStale) throw error;
    return await runBatch(client, opening, statement);
  }
}

/** The OIDs of a statement's parameters. Only one of these may be pending on a client. */
export async function describeParameters(client: pg.Client, text: string): Promise<number[]> {
  let oids: number[] = [];
  const listener = ({ dataTypeIDs }: { dataTypeIDs: number[] }): unknown => oids = dataTypeIDs;
  client.connection.on("parameterDescription", listener);
  await send(client, (wire) => wire.describe({ type: "S", name: prepare(wire, text, undefined) }))
    .finally(() => client.connection.off("parameterDescription", listener));
  return oids;
}
