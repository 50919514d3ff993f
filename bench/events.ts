import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createProject, readServedSource } from "./harness/programs.ts";
import { onPostgres, startPostgres } from "./harness/postgres.ts";
import { deno, ndcDeno, pathOf } from "./harness/program.ts";
import { mutations, sendRequest, times } from "./harness/requests.ts";
import { atLeast, atMost, formatNumber, type Options, type Table } from "./harness/section.ts";
import { Server } from "./harness/server.ts";
import { measureInRounds, percentile } from "./harness/rounds.ts";
import type { Tally } from "./served/tally.ts";

const SENDERS = 32;
const EVENTS_A_SECOND_OF_TURN = 2000;
const LARGE_BACKLOG = 100_000;
const MONTH_MS = 30 * 86_400_000;

const MODULE = `import { type HasuraEventPayload, job, run } from "ndc-deno/events";
import { count } from "../functions.ts";
export const detector = (_event: string, payload: HasuraEventPayload) => payload.event.op === "UPDATE";
export const handler = (event: string, payload: HasuraEventPayload) => run(event, payload, [job(count)]);`;

const JOBS = `
import type { Context } from "ndc-deno";
import { enqueue } from "ndc-deno/jobs";
/** @job */
export function remind(): void { count(); }
export async function plan(jobs: number, delay: number, ctx: Context): Promise<void> {
  for (let i = 0; i < jobs; i++) await enqueue(ctx, remind, [], { delay, key: crypto.randomUUID() });
}`;

const payloadOf = (id: string): string =>
  JSON.stringify({
    id,
    created_at: "2026-04-07T15:42:10.318204",
    trigger: { name: "moves_changed" },
    table: { schema: "public", name: "moves" },
    event: {
      op: "UPDATE",
      data: { old: { id, status: "pickup arrived" }, new: { id, status: "pickup successful" } },
      session_variables: { "x-hasura-role": "driver", "x-hasura-user-id": "88" },
    },
  });

interface Contestant {
  readonly server: Server;
  /** Stores that many events at one stroke, as if they had come while no worker ran. */
  fill(count: number): Promise<unknown>;
}

async function contestants(stack: AsyncDisposableStack): Promise<[ours: Contestant, bare: Contestant]> {
  const postgres = await startPostgres(stack);
  const folder = stack.use(createProject(readServedSource("tally.ts") + JOBS, { events: "./events" }));
  Deno.mkdirSync(join(folder.path, "events"));
  folder.write("events/moves.changed.ts", MODULE);
  const filling = (insert: string) => (count: number): Promise<unknown> =>
    postgres.query(`with given as materialized (
      select id, replace('${payloadOf("@")}', '@', id::text) as payload
      from (select gen_random_uuid() as id from generate_series(1, ${count})) as ids) ${insert} from given`);
  return [{
    server: await Server.start(stack, onPostgres(ndcDeno(folder.path, "serve"), postgres)),
    fill: filling(`
      insert into ndc_deno_events.invocations (id, seq, event_id, row_key, payload, table_name, operation, correlation_id)
      select id, nextval('ndc_deno_events.arrivals'), id, id, payload, 'moves', 'UPDATE', id`),
  }, {
    server: await Server.start(stack, onPostgres(deno([pathOf("bench/served/pg_boss.ts")]), postgres)),
    fill: filling("insert into pgboss.job (name, data) select 'events', payload::jsonb"),
  }];
}

async function post({ server }: Contestant): Promise<void> {
  const response = await fetch(`${server.url}/events`, { method: "POST", body: payloadOf(crypto.randomUUID()) });
  const text = await response.text();
  if (response.status !== 202) throw new Error(`${server.url} answered ${response.status}: ${text}`);
}

/** Has `supply` bring about `count` jobs, and waits for them. `meanwhile` is done between two looks. */
async function handle(
  { server }: Contestant,
  count: number,
  supply: () => Promise<unknown>,
  meanwhile: () => Promise<unknown> = () => sleep(50),
): Promise<Tally> {
  const tally = async (reset: boolean): Promise<Tally> =>
    (await sendRequest(server.url, mutations("tally", [{ reset }])) as { operation_results: [{ result: Tally }] })
      .operation_results[0].result;
  await tally(true);
  await supply();
  for (const end = Date.now() + 600_000; Date.now() < end;) {
    await meanwhile();
    const now = await tally(false);
    if (now.jobs === count) return now;
    if (now.jobs > count) break;
  }
  throw new Error(`${server.url} did not run exactly ${count} jobs`);
}

const rateOf = ({ jobs, first, last }: Tally): number => jobs / (last - first) * 1000;

async function throughput(both: readonly Contestant[], count: number, turns: number): Promise<Table> {
  const measure = async (contestant: Contestant): Promise<Record<"posted" | "stored", number>> => {
    const posts = Math.ceil(count / 4);
    let left = posts;
    const send = async (): Promise<void> => {
      while (left-- > 0) await post(contestant);
    };
    return {
      posted: rateOf(await handle(contestant, posts, () => Promise.all(times(SENDERS, send)))),
      stored: rateOf(await handle(contestant, count, () => contestant.fill(count))),
    };
  };
  for (const contestant of both) await measure(contestant);
  const [ours, bare] = await measureInRounds(turns, both, measure);
  const row = (name: string, key: "posted" | "stored"): string[] => [
    name,
    formatNumber(ours![key]),
    formatNumber(bare![key]),
    ...atLeast(ours![key] / bare![key], 0.4),
  ];
  return {
    title: "Events",
    columns: ["Events of one job each", "Events/s", "Bare pg-boss, jobs/s", "÷ pg-boss", "Target"],
    rows: [row("As they are posted", "posted"), row("From a backlog", "stored")],
  };
}

async function latency(both: readonly Contestant[], turns: number): Promise<Table> {
  const waits = both.map((): number[] => []);
  for (let i = 0; i < turns * 10; i++) {
    for (const [at, contestant] of both.entries()) {
      let sent = 0;
      const { first } = await handle(contestant, 1, () => {
        sent = performance.timeOrigin + performance.now();
        return post(contestant);
      });
      waits[at]!.push(first - sent);
    }
  }
  const row = (name: string, share: number): string[] => [
    name,
    ...waits.map((ms) => formatNumber(percentile(ms, share))),
    ...atMost(percentile(waits[0]!, share) / 100, 1),
  ];
  return {
    title: "From an event to its job, when idle",
    columns: ["Wait", "ms", "Bare pg-boss, ms", "÷ 100 ms", "Target"],
    rows: [row("Median", 0.5), row("Longest", 1)],
  };
}

async function memory(ours: Contestant, small: number): Promise<Table> {
  const peak = async (count: number): Promise<[mib: number, rate: number]> => {
    let most = 0;
    const look = async (): Promise<void> => {
      most = Math.max(most, await ours.server.memory());
      await sleep(250);
    };
    const tally = await handle(ours, count, () => ours.fill(count), look);
    return [most, rateOf(tally)];
  };
  // V8 grows its heap for some seconds under any steady work, so the small backlog gets that time too.
  let before = 0;
  for (let i = 0; i < 6; i++) before = Math.max(before, (await peak(small))[0]);
  const [after, rate] = await peak(LARGE_BACKLOG);
  return {
    title: "Memory with a backlog of events",
    columns: [
      `Peak with ${formatNumber(small)}, MiB`,
      `With ${formatNumber(LARGE_BACKLOG)}, MiB`,
      "Events/s",
      "Ratio",
      "Target",
    ],
    rows: [[formatNumber(before), formatNumber(after), formatNumber(rate), ...atMost(after / before, 1.25)]],
  };
}

async function delayedJobs(ours: Contestant, waiting: number, turns: number): Promise<Table> {
  const plan = (jobs: number, delay: number): Promise<unknown> =>
    sendRequest(ours.server.url, mutations("plan", [{ jobs, delay }]));
  const lateness = async (): Promise<number[]> => {
    const late: number[] = [];
    for (let i = 0; i < turns * 5; i++) {
      // Varied, so that due times fall all over the polling interval.
      const delay = 100 + i * 37 % 250;
      let due = 0;
      const { first } = await handle(ours, 1, () => {
        due = performance.timeOrigin + performance.now() + delay;
        return plan(1, delay);
      });
      late.push(first - due);
    }
    return late;
  };
  const alone = await lateness();
  for (let left = waiting; left > 0; left -= 1000) await plan(Math.min(left, 1000), MONTH_MS);
  const crowded = await lateness();
  const row = (name: string, share: number): string[] => [
    name,
    formatNumber(percentile(alone, share)),
    formatNumber(percentile(crowded, share)),
    ...atMost(percentile(crowded, share) / 1000, 1),
  ];
  return {
    title: "From a job's due time to its start",
    columns: ["Wait", "With no other job, ms", `With ${formatNumber(waiting)} due next month, ms`, "÷ 1 s", "Target"],
    rows: [row("Median", 0.5), row("Longest", 1)],
  };
}

export default async function* events({ seconds, turns }: Options): AsyncIterable<Table> {
  await using stack = new AsyncDisposableStack();
  const both = await contestants(stack);
  const count = Math.max(1000, Math.round(seconds * EVENTS_A_SECOND_OF_TURN));
  yield await throughput(both, count, turns);
  yield await memory(both[0], count);
  yield await latency(both, turns);
  yield await delayedJobs(both[0], LARGE_BACKLOG, turns);
}
