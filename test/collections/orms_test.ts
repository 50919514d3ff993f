// deno-lint-ignore-file no-explicit-any
// Collections that return a Drizzle select, a Kysely query with plugins, or a query under row-level security.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { EmbeddedQuery, Sql, sql } from "../../src/db/sql/fragment.ts";
import { serveSource } from "../support/in_process.ts";
import { useDatabase } from "./database.ts";
import * as r from "./requests.ts";

Deno.test("an embedded query's placeholders are renumbered, and look-alikes are not", () => {
  const text = (n: number) =>
    String.raw`select $${n}, '$1''$1', e'\'$1', "$1", a$1, $$ $1 $$, $x$ $1 $x$ /* $1 */ -- $1` + `\n, $${n + 1}`;
  const query = new Sql([new EmbeddedQuery(text(1), ["a", "b"])]);
  const compiled = sql`${sql.val(0)} ${query} ${query}`.compile();
  assert.deepEqual([compiled.text, compiled.values], [`$1 ${text(2)} ${text(2)}`, [0, "a", "b"]]);
});
