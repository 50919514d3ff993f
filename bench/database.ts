import { ok } from "node:assert";
import * as r from "../test/collections/requests.ts";
import { createProject, readServedSource } from "./harness/programs.ts";
import { compareThroughput, type LoadTarget, runLoad } from "./harness/load.ts";
import { onPostgres, startPostgres } from "./harness/postgres.ts";
import { deno, ndcDeno, pathOf } from "./harness/program.ts";
import { sendRequest, times, type Workload } from "./harness/requests.ts";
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

/** The ids are the numbers in hexadecimal, reversed, so that they are spread over the index. */
const INVOICES = `
  create table invoices as select reverse(lpad(to_hex(i), 32, '0'))::uuid as id,
    (i::int8 * 7919 % 1000003 / 100.0)::numeric(12, 2) as total from generate_series(1, 1000000) as i;
  alter table invoices add primary key (id);
  create index on invoices (total, id)`;

const invoiceId = (i: number): string =>
  [...i.toString(16).padStart(32, "0")].reverse().join("").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

const queries = (collection: string, query: (i: number) => object): Workload => (
  { path: "/query", bodies: times(CUSTOMERS, (i) => JSON.stringify(r.request(collection, query(i)))) }
);

interface Case {
  readonly name: string;
  readonly workload: Workload;
  /** The select that one would write by hand. */
  readonly plain: string;
}

const PAGE: Case = {
  name: "A page of 50",
  workload: queries("moves", (i) => ({
    ...r.select("id", "customer_id", "status", "miles", "reference"),
    predicate: r.and(r.compare("customer_id", "_eq", i), r.compare("miles", "_gt", i)),
    ...r.orderBy(r.desc("miles"), r.asc("id")),
    limit: 50,
  })),
  plain: `select id, customer_id, status, miles, reference from moves
    where customer_id = $1 and miles > $2 order by miles desc, id limit 50`,
};

const CASES: readonly Case[] = [PAGE, {
  name: "A `uuid` typed `string`",
  workload: queries("invoices", (i) => ({
    ...r.select("id", "total"),
    predicate: r.and(r.compare("id", "_eq", invoiceId(i * 9973 + 1))),
  })),
  plain: "select id, total from invoices where id = $1",
}, {
  name: "A range of 50 on `numeric`",
  workload: queries("invoices", (i) => ({
    ...r.select("id", "total"),
    predicate: r.and(r.compare("total", "_gte", `${i * 99}.25`), r.compare("total", "_lt", `${i * 99}.75`)),
    ...r.orderBy(r.asc("total")),
  })),
  plain: "select id, total from invoices where total >= $1 and total < $2 order by total, id",
}];

export default async function* database(options: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const postgres = await startPostgres(stack);
  await postgres.query(`${TABLE}; ${fill(1, 10_000)}`);
  const folder = stack.use(createProject(readServedSource("database.ts")));
  const server = await Server.start(stack, onPostgres(ndcDeno(folder.path, "serve"), postgres));
  const ours = { name: "ndc-deno", url: server.url, workload: PAGE.workload };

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
  await postgres.query(INVOICES);
  await postgres.query("vacuum analyze invoices");
  await postgres.query("checkpoint");

  const rows: string[][] = [];
  for (const { name, workload, plain } of CASES) {
    await using servers = new AsyncDisposableStack();
    const [{ rows: found }] = await sendRequest(server.url, workload) as [{ rows: unknown[] }];
    ok(found.length > 0, `${name} finds no rows`);
    const explained = await sendRequest(server.url, { ...workload, path: "/query/explain" }) as {
      details: { sql: string };
    };
    const targets: LoadTarget[] = [{ ...ours, workload }];
    for (const STATEMENT of [explained.details.sql, plain]) {
      const program = onPostgres({ ...deno([pathOf("bench/served/bare_sql.ts")]), env: { STATEMENT } }, postgres);
      targets.push({ name: STATEMENT, url: (await Server.start(servers, program)).url, workload });
    }
    for (const connections of [1, 16]) {
      const rates = await compareThroughput(targets, options, connections);
      const [collection, same, byHand] = rates.map(({ perSecond }) => 1000 * connections / perSecond) as [
        number,
        number,
        number,
      ];
      const target = (ms: number, applies: boolean): string[] =>
        applies ? atMost(collection / ms, 1.5) : untargeted(collection / ms);
      rows.push(
        [name, `${connections}`, "The same SQL", formatNumber(collection), formatNumber(same), ...target(same, true)],
        [
          name,
          `${connections}`,
          "A plain `select`",
          formatNumber(collection),
          formatNumber(byHand),
          ...target(byHand, name !== PAGE.name),
        ],
      );
    }
  }
  yield {
    title: "Queries of 1,000,000 rows in Postgres",
    columns: ["Query", "Callers", "Sent by hand", "Collection, ms", "By hand, ms", "÷ by hand", "Target"],
    rows,
  };
  yield {
    title: "Memory while paging Postgres",
    columns: ["10,000 rows, MiB", "1,000,000 rows, MiB", "Ratio", "Target"],
    rows: [[formatNumber(small), formatNumber(large), ...atMost(large / small, 1.2)]],
  };
}
