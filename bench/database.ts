import { deepStrictEqual } from "node:assert";
import * as r from "../test/collections/requests.ts";
import { createProject, readServedSource } from "./harness/programs.ts";
import { compareThroughput, type LoadTarget, runLoad } from "./harness/load.ts";
import { onPostgres, startPostgres } from "./harness/postgres.ts";
import { deno, ndcDeno, pathOf } from "./harness/program.ts";
import { sendRequest, times } from "./harness/requests.ts";
import { atMost, formatNumber, type Options, type Table, untargeted } from "./harness/section.ts";
import { Server } from "./harness/server.ts";

const CUSTOMERS = 100;

const TABLE = `
  create table moves (id int primary key, customer_id int not null, status text not null, miles float8 not null,
    reference text not null);
  create index on moves (customer_id, miles desc, id)`;

const fill = (from: number, to: number): string => `
  insert into moves select i, i % ${CUSTOMERS}, (array['pending', 'started', 'done'])[i % 3 + 1],
    i::int8 * 7919 % 100003 / 100.0, md5(i::text) from generate_series(${from}, ${to}) as i;
  analyze moves`;

const workload = {
  path: "/query",
  bodies: times(CUSTOMERS, (i) =>
    JSON.stringify(r.request("moves", {
      ...r.select("id", "customer_id", "status", "miles", "reference"),
      predicate: r.and(r.compare("customer_id", "_eq", i), r.compare("miles", "_gt", i)),
      ...r.orderBy(r.desc("miles"), r.asc("id")),
      limit: 50,
    }))),
};

export default async function* database(options: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const postgres = await startPostgres(stack);
  await postgres.query(`${TABLE}; ${fill(1, 10_000)}`);
  const folder = stack.use(createProject(readServedSource("database.ts")));
  const server = await Server.start(stack, onPostgres(ndcDeno(folder.path, "serve"), postgres));
  const ours = { name: "ndc-deno", url: server.url, workload };

  // The heap takes some seconds of load to reach its working size, whatever the table's.
  const memory = async (): Promise<number> => {
    await runLoad(ours, options.seconds * options.turns, 16);
    return await server.memory();
  };
  const small = await memory();
  await postgres.query(fill(10_001, 1_000_000));
  await postgres.query("vacuum moves");
  await postgres.query("checkpoint");
  const large = await memory();
  deepStrictEqual((await sendRequest(server.url, workload) as { rows: unknown[] }[])[0]!.rows.length, 50);

  const { details } = await sendRequest(server.url, { ...workload, path: "/query/explain" }) as {
    details: { sql: string };
  };
  const byHand = async (name: string, env: Record<string, string>): Promise<LoadTarget> => {
    const program = onPostgres({ ...deno([pathOf("bench/served/bare_sql.ts")]), env }, postgres);
    return { name, url: (await Server.start(stack, program)).url, workload };
  };
  const contestants = [ours, await byHand("same SQL", { STATEMENT: details.sql }), await byHand("plain select", {})];
  const rows: string[][] = [];
  for (const connections of [1, 16]) {
    const rates = await compareThroughput(contestants, options, connections);
    const [collection, same, plain] = rates.map(({ perSecond }) => 1000 * connections / perSecond);
    rows.push(
      [
        `${connections}`,
        "The same SQL",
        formatNumber(collection!),
        formatNumber(same!),
        ...atMost(collection! / same!, 1.5),
      ],
      [
        `${connections}`,
        "A plain `select`",
        formatNumber(collection!),
        formatNumber(plain!),
        ...untargeted(collection! / plain!),
      ],
    );
  }
  yield {
    title: "A page of 1,000,000 rows in Postgres",
    columns: ["Callers", "Sent by hand", "Collection, ms", "By hand, ms", "÷ by hand", "Target"],
    rows,
  };
  yield {
    title: "Memory while paging Postgres",
    columns: ["10,000 rows, MiB", "1,000,000 rows, MiB", "Ratio", "Target"],
    rows: [[formatNumber(small), formatNumber(large), ...atMost(large / small, 1.2)]],
  };
}
