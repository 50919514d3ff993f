import { hash } from "node:crypto";
import pg from "pg";

type Values = (string | null)[];

/** What `pg` has and its declarations lack. */
interface Wire {
  close(what: { type: "S"; name: string }): void;
  parse(statement: { text: string; name: string }): void;
  bind(portal: { statement: string; values?: Values }): void;
  describe(what: { type: "P"; name: "" }): void;
  execute(): void;
  sync(): void;
}

const MOST_PREPARED = 100;
const LONGEST_PREPARED = 10_000;

/** The statement is gone, as behind a pooler, or the schema has changed under it. */
const MAY_BE_STALE = /^(?:26|42|0A|22P02)/;

/** For each connection, the names of its prepared statements by their texts. */
const PREPARED = new WeakMap<pg.PoolClient, Map<string, string>>();

/** Sends what `write` does as one query. */
class Batch extends pg.Query {
  constructor(text: string, values: Values, readonly write: (wire: Wire) => void) {
    super(text, values);
  }

  prepare(wire: Wire): void {
    this.write(wire);
  }
}

/** Prepares `text` unless the connection has it, and gives its name. */
function prepare(wire: Wire, text: string, prepared: Map<string, string> | undefined): string {
  const known = prepared?.get(text);
  if (known) return known;
  // Behind a pooler, other processes prepare on the same connection, so a name must always mean one text.
  const name = prepared && text.length <= LONGEST_PREPARED ? `ndc_deno_${hash("sha1", text)}` : "";
  if (name) {
    for (const [oldest, itsName] of prepared!) {
      if (prepared!.size < MOST_PREPARED) break;
      prepared!.delete(oldest);
      wire.close({ type: "S", name: itsName });
    }
    prepared!.set(text, name);
    wire.close({ type: "S", name });
  }
  wire.parse({ text, name });
  return name;
}

/**
 * Runs `opening`, which begins a transaction, then a statement that has parameters, and commits, all as one write and
 * one reply. Only what is read-only may be prepared, because that is sent again if it turns out stale.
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
      const tidy = (wire: Wire): void => {
        if (name) wire.close({ type: "S", name });
        wire.bind({ statement: prepare(wire, "rollback", undefined) });
        wire.execute();
        wire.sync();
      };
      client.query(Object.assign(new Batch(text, values, tidy), { callback: resolve }));
    });
    if (!isReused || !MAY_BE_STALE.test((error as pg.DatabaseError).code ?? "")) throw error;
    return await runBatch(client, opening, text, values, prepares);
  }
}
