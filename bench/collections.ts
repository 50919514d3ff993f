import { deepStrictEqual } from "node:assert";
import { array, literal, object, queryOf } from "../test/support/client.ts";
import * as r from "../test/collections/requests.ts";
import { createProject, readServedSource } from "./harness/programs.ts";
import { onPostgres, startPostgres } from "./harness/postgres.ts";
import { ndcDeno } from "./harness/program.ts";
import { atMost, formatNumber, type Options, type Table } from "./harness/section.ts";
import { Server } from "./harness/server.ts";
import { measureInRounds } from "./harness/rounds.ts";

const MOVE = r.select("id", "status", "miles");

async function send(url: string, body: object): Promise<Response> {
  const response = await fetch(`${url}/query`, { method: "POST", body: JSON.stringify(body) });
  if (response.ok) return response;
  throw new Error(`A query failed: ${await response.text()}`);
}

/** The milliseconds that each request takes, sent one at a time. */
async function time(url: string, bodies: readonly object[], { seconds, turns }: Options): Promise<number[]> {
  const measure = async (body: object, length: number): Promise<{ ms: number }> => {
    const start = performance.now();
    let count = 0;
    for (; count === 0 || performance.now() - start < length * 1000; count++) await (await send(url, body)).bytes();
    return { ms: (performance.now() - start) / count };
  };
  for (const body of bodies) await measure(body, seconds / 2);
  return (await measureInRounds(turns, bodies, (body) => measure(body, seconds))).map(({ ms }) => ms);
}

/** The fewer rows pass, the less there is to sort, and the more the filter's own cost shows. */
async function pages(url: string, options: Options): Promise<Table> {
  const rows: string[][] = [];
  for (const [share, least] of [["25%", 0], ["2.5%", 900], ["0.25%", 990]] as const) {
    const predicate = r.and(r.compare("status", "_eq", "started"), r.compare("miles", "_gt", least));
    const query = { ...MOVE, predicate, ...r.orderBy(r.desc("miles")), limit: 50 };
    const bodies = [
      r.request("inMemory", query, {}, { size: 100_000 }),
      queryOf("byHand", { status: "started", least }, array(object(MOVE.fields))),
    ];
    const [found, expected] = await Promise.all(bodies.map(async (body) => (await send(url, body)).json()));
    deepStrictEqual(found[0].rows, expected[0].rows[0].__value);
    const [ours, byHand] = await time(url, bodies, options);
    rows.push([share, formatNumber(ours!), formatNumber(byHand!), ...atMost(ours! / byHand!, 2)]);
  }
  return {
    title: "A page of 100,000 rows in memory",
    columns: ["Rows that pass", "Collection, ms", "By hand, ms", "÷ by hand", "Target"],
    rows,
  };
}

function join(collection: string, size: number): object {
  const driver = { ...r.relationship("object", collection, { driver_id: "id" }), arguments: { size: literal(size) } };
  const fields = { ...r.select("driver_id").fields, driver: r.related("driver", MOVE) };
  return r.request(collection, { fields }, { driver }, { size });
}

async function joins(url: string, options: Options): Promise<Table> {
  const rows: string[][] = [];
  for (const [name, collection] of [["Memory", "inMemory"], ["Postgres", "inSql"]] as const) {
    const bodies = [1000, 10_000].map((size) => join(collection, size));
    const [{ rows: joined }] = await (await send(url, bodies[1]!)).json();
    deepStrictEqual(joined.length, 10_000);
    for (const { driver_id, driver } of joined) deepStrictEqual(driver.rows[0].id, driver_id);
    const [small, large] = await time(url, bodies, options);
    rows.push([name, formatNumber(small!), formatNumber(large!), ...atMost(large! / small!, 15)]);
  }
  return {
    title: "Joins",
    columns: ["Rows in", "1,000 by 1,000, ms", "10,000 by 10,000, ms", "Ratio", "Target"],
    rows,
  };
}

export default async function* collections(options: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const postgres = await startPostgres(stack);
  const folder = stack.use(createProject(readServedSource("collections.ts")));
  const { url } = await Server.start(stack, onPostgres(ndcDeno(folder.path, "serve"), postgres));
  yield await pages(url, options);
  yield await joins(url, options);
}
