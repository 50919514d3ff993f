import type { PostgresServer } from "../test/support/postgres.ts";
import { TempFolder } from "./harness/folder.ts";
import { runLoad } from "./harness/load.ts";
import type { Rate } from "./harness/load_generator.ts";
import { startPostgres } from "./harness/postgres.ts";
import { ndcDeno, pathOf } from "./harness/program.ts";
import { calls, mutations, select, sendRequest, times, type Workload } from "./harness/requests.ts";
import { atMost, formatNumber, type Options, type Table } from "./harness/section.ts";
import { Server } from "./harness/server.ts";
import { measureInRounds } from "./harness/rounds.ts";

const SIZES = [10_000, 1_000_000];
const [ROOFTOPS, PAGE] = [20, 25];
const ADMIN = { "x-hasura-role": "admin" };

/** Jobs of a drive and a ride, a minute apart, assigned to the rooftops round-robin. One in seven is not delivered yet. */
const fill = (moves: number): string => `
  insert into rooftops (name, location_id) select 'Rooftop ' || n, 1 from generate_series(2, ${ROOFTOPS}) as n;
  insert into lanes (customer_id, pickup_location_id, delivery_location_id, distance_miles) values (1, 1, 1, 12);
  insert into moves (
    customer_id, lane_id, job_id, cardinality, scenario_key, usecase_key, move_type, class, pickup_name, delivery_name,
    ready_by, earliest_available_time, status, delivery_successful, settled, vehicle_make, vehicle_model, reference_num
  )
  select job % ${ROOFTOPS} + 1, 1, job, leg, 'stranded-rideshare-after', 'one-way', (array['drive', 'ride'])[leg + 1],
    'stranded', 'Lot', 'Home', time, time, case when job % 7 = 0 then 'dispatched' else 'delivery successful' end,
    case when job % 7 > 0 then time end, job % 7 > 0, 'Honda', 'Civic', 'RO-' || job
  from generate_series(0, ${moves - 1}) as n,
    lateral (select n / 2 + 1 as job, n % 2 as leg, timestamptz '2025-01-01Z' + n / 2 * interval '1 minute' as time) as t;
  select setval('job_ids', ${moves});
  analyze`;

const lookUps = (size: number): Workload =>
  calls("getMove", times(1000, (i) => ({ id: 1 + Math.floor(i * size / 1000), forwarded_headers: ADMIN })));

/** Each dealer's latest dispatched moves. */
function pages(by: string): Workload {
  const { fields } = select(["id", "status", "ready_by", "vehicle", "parent_scenario"]) as { fields: unknown };
  const column = (name: string): object => ({ type: "column", name, path: [] });
  const value = { type: "scalar", value: "dispatched" };
  const query = {
    fields,
    predicate: { type: "binary_comparison_operator", column: column("status"), operator: "_eq", value },
    order_by: { elements: [{ order_direction: "desc", target: column(by) }] },
    limit: PAGE,
  };
  const bodies = times(ROOFTOPS, (i) => {
    const session = { "x-hasura-role": "dealer", "x-hasura-rooftop-ids": `${i + 1}` };
    const args = { forwarded_headers: { type: "literal", value: session } };
    return JSON.stringify({ collection: "moves", arguments: args, query, collection_relationships: {} });
  });
  return { path: "/query", bodies };
}

function bookings(): Workload {
  const place = (n: number): object => (
    { name: "Lot", address_one: `${n} Broad St`, city: "Richmond", state: "VA", zip: "23220" }
  );
  const vehicle = { make: "Honda", model: "Civic", manual: false };
  const request = (i: number): Record<string, unknown> => ({
    forwarded_headers: ADMIN,
    ready_by_time_utc: "2030-01-08 15:00:00",
    move: { vehicle, pickup_location: place(1), delivery_location: place(i + 2) },
  });
  return mutations("createOneWayMove", times(100, request));
}

async function serve(stack: AsyncDisposableStack, postgres: PostgresServer, size: number): Promise<string> {
  const database = await postgres.createDatabase();
  const config = { functions: pathOf("functions/index.ts"), events: pathOf("functions/events") };
  const folder = stack.use(new TempFolder({ "config.json": JSON.stringify(config) }));
  const env = { DATABASE_URL: database, GOOGLE_MAPS_API_KEY: "" };
  const { url } = await Server.start(stack, { ...ndcDeno(folder.path, "serve"), env });
  // The first statement makes the tables.
  await sendRequest(url, lookUps(size));
  for (const text of [fill(size), "vacuum moves", "checkpoint"]) await postgres.query(text, database);
  const [page] = await sendRequest(url, pages("id")) as { rows: unknown[] }[];
  if (page!.rows.length !== PAGE) throw new Error(`A page has ${page!.rows.length} moves, not ${PAGE}`);
  return url;
}

export default async function* moves({ seconds, turns }: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const postgres = await startPostgres(stack);
  const urls: string[] = [];
  for (const size of SIZES) urls.push(await serve(stack, postgres, size));

  const rates = async (workloadAt: (size: number) => Workload, connections: number): Promise<Rate[]> => {
    const targets = SIZES.map((size, i) => ({ name: `${size}`, url: urls[i]!, workload: workloadAt(size) }));
    for (const target of targets) await runLoad(target, seconds, connections);
    return await measureInRounds(turns, targets, (target) => runLoad(target, seconds, connections));
  };
  // One connection, to measure the latency of one request.
  const row = async (name: string, workloadAt: (size: number) => Workload): Promise<string[]> => {
    const [small, large] = (await rates(workloadAt, 1)).map(({ perSecond }) => 1000 / perSecond);
    return [name, formatNumber(small!), formatNumber(large!), ...atMost(large! / small!, 2)];
  };
  yield {
    title: "Reading moves",
    columns: ["Request", ...SIZES.map((size) => `At ${formatNumber(size)} moves, ms`), "Ratio", "Target"],
    rows: [
      await row("`getMove`", lookUps),
      await row(`${PAGE} \`moves\` of a status, by \`id\``, () => pages("id")),
      await row(`${PAGE} \`moves\` of a status, by \`ready_by\``, () => pages("ready_by")),
    ],
  };
  yield {
    title: "Booking moves",
    columns: ["Moves at the start", "Bookings/s", "p99 ms"],
    rows: (await rates(bookings, 8)).map(({ perSecond, p99 }, i) => [SIZES[i]!, perSecond, p99].map(formatNumber)),
  };
}
