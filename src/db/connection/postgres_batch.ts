import { hash } from "node:crypto";
import pg from "pg";

type Values = (string | null)[];

/** Private methods of `pg.Connection`; test/db/pg_internals_test.ts checks them. */
interface Wire {
  close(what: { type: "S"; name: string }): void;
  parse(statement: { text: string; name: string }): void;
  bind(portal: { statement: string; values?: Values }): void;
  describe(what: { type: "P"; name: "" }): void;
  execute(): void;
  sync(): void;
}

const MAX_PREPARED = 100;
const MAX_PREPARED_LENGTH = 10_000;

/** The prepared statement is missing (behind a pooler), or the schema has changed. */
const MAY_BE_STALE = /^(?:26|42|0A|22P02)/;

/** Each connection's prepared statement names, by SQL text. */
const PREPARED = new WeakMap<pg.PoolClient, Map<string, string>>();

/** A query whose protocol messages are sent by `write`. */
class Batch extends pg.Query {
  constructor(text: string, values: Values, readonly write: (wire: Wire) => void) {
    super(text, values);
  }

  prepare(wire: Wire): void {
    this.write(wire);
  }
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
 * Only read-only statements may be prepared, because a stale one is retried.
 */
export async function runBatch(
  client: pg.PoolClient,
  opening: readonly string[],
  text: string,
  values: Values,
  prepares: boolean,
): Promise<pg.QueryResult> {
  const prepared = prepares ? PREPARED.get(client) ?? PREPARED.set(client, new Map()).get(client) : undefined;
  const isReused = prepared?.has(text);
  const write = (wire: Wire): void => {
    for (const step of [...opening, text, "commit"]) {
      // Only the statement itself is worth preparing.
      const isMain = step === text;
      wire.bind({ statement: prepare(wire, step, isMain ? prepared : undefined), values: isMain ? values : undefined });
      if (isMain) wire.describe({ type: "P", name: "" });
      wire.execute();
    }
    wire.sync();
  };
  try {
    return await new Promise((resolve, reject) => {
      const callback = (error: Error | null, results: pg.QueryResult[]): void =>
        error ? reject(error) : resolve(results[opening.length]!);
      client.query(Object.assign(new Batch(text, values, write), { callback }));
    });
  } catch (error) {
    const name = prepared?.get(text);
    prepared?.delete(text);
    // After an error, Postgres skips the commit.
    await new Promise((resolve) => {
      const rollBack = (wire: Wire): void => {
        if (name) wire.close({ type: "S", name });
        wire.bind({ statement: prepare(wire, "rollback", undefined) });
        wire.execute();
        wire.sync();
      };
      client.query(Object.assign(new Batch(text, values, rollBack), { callback: resolve }));
    });
    if (!isReused || !MAY_BE_STALE.test((error as pg.DatabaseError).code ?? "")) throw error;
    return await runBatch(client, opening, text, values, prepares);
  }
}
